// Saves bytes that came over the session's own connection. They begin with a line "mark name".

const saved = new Set();

export default function ({ data }) {
  const end = data.indexOf(10);
  const [, mark, name] = new TextDecoder().decode(data.subarray(0, end)).match(/(\S+) (.*)/s);
  if (saved.has(mark)) return; // Streamlit may call again for the same data
  saved.add(mark);
  const href = URL.createObjectURL(new Blob([data.subarray(end + 1)]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
