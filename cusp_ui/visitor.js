// Streamlit cannot set a cookie, and some hosts do not pass cookies on to the app. So the browser
// keeps its token here, and reports it if the server has taken it for someone new.
export default function ({ data: { cookie, token, seconds }, setTriggerValue }) {
  const kept = document.cookie.match(`(?:^|; )${cookie}=([0-9a-f]{32})(?:;|$)`)?.[1] ?? token;
  const secure = location.protocol === "https:" ? "; secure" : "";
  document.cookie = `${cookie}=${kept}; max-age=${seconds}; path=/; samesite=lax${secure}`;
  if (kept !== token) setTriggerValue("kept", kept);
}
