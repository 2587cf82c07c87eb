"""The works that a report may cite, in the order of a reference list."""

from typing import NamedTuple

from cusp_core import __version__


class Work(NamedTuple):
    cited_as: str
    marked: str  # its entry, with stars around what APA's style puts in italics
    doi: str = ""

    @property
    def entry(self) -> str:
        text = self.marked.replace("*", "")
        return f"{text} https://doi.org/{self.doi}" if self.doi else text

    @property
    def italic(self) -> str:
        return self.marked.split("*")[1]


WORKS = {
    "ahn_horenstein": Work(
        "Ahn & Horenstein, 2013",
        "Ahn, S. C., & Horenstein, A. R. (2013). Eigenvalue ratio test for the number of factors. "
        "*Econometrica, 81*, 1203–1227.",
        "10.3982/ECTA8968",
    ),
    "albert": Work(
        "Albert & Chib, 1993",
        "Albert, J. H., & Chib, S. (1993). Bayesian analysis of binary and polychotomous response "
        "data. *Journal of the American Statistical Association, 88*, 669–679.",
        "10.1080/01621459.1993.10476321",
    ),
    "bai_ng": Work(
        "Bai & Ng, 2002",
        "Bai, J., & Ng, S. (2002). Determining the number of factors in approximate factor models. "
        "*Econometrica, 70*, 191–221.",
        "10.1111/1468-0262.00273",
    ),
    "bartlett": Work(
        "Bartlett, 1950",
        "Bartlett, M. S. (1950). Tests of significance in factor analysis. *British Journal of "
        "Statistical Psychology, 3*, 77–85.",
        "10.1111/j.2044-8317.1950.tb00285.x",
    ),
    "cfi": Work(
        "Bentler, 1990",
        "Bentler, P. M. (1990). Comparative fit indexes in structural models. *Psychological "
        "Bulletin, 107*, 238–246.",
        "10.1037/0033-2909.107.2.238",
    ),
    "mgp": Work(
        "Bhattacharya & Dunson, 2011",
        "Bhattacharya, A., & Dunson, D. B. (2011). Sparse Bayesian infinite factor models. "
        "*Biometrika, 98*, 291–306.",
        "10.1093/biomet/asr013",
    ),
    "empirical_kaiser": Work(
        "Braeken & van Assen, 2017",
        "Braeken, J., & van Assen, M. A. L. M. (2017). An empirical Kaiser criterion. "
        "*Psychological Methods, 22*, 450–466.",
        "10.1037/met0000074",
    ),
    "robust_indices": Work(
        "Brosseau-Liard & Savalei, 2014",
        "Brosseau-Liard, P. E., & Savalei, V. (2014). Adjusting incremental fit indices for "
        "nonnormality. *Multivariate Behavioral Research, 49*, 460–470.",
        "10.1080/00273171.2014.933697",
    ),
    "robust_rmsea": Work(
        "Brosseau-Liard et al., 2012",
        "Brosseau-Liard, P. E., Savalei, V., & Li, L. (2012). An investigation of the sample "
        "performance of two nonnormality corrections for RMSEA. *Multivariate Behavioral Research, "
        "47*, 904–930.",
        "10.1080/00273171.2012.715252",
    ),
    "rmsea": Work(
        "Browne & Cudeck, 1992",
        "Browne, M. W., & Cudeck, R. (1992). Alternative ways of assessing model fit. "
        "*Sociological Methods & Research, 21*, 230–258.",
        "10.1177/0049124192021002005",
    ),
    "invariance": Work(
        "Cheung & Rensvold, 2002",
        "Cheung, G. W., & Rensvold, R. B. (2002). Evaluating goodness-of-fit indexes for testing "
        "measurement invariance. *Structural Equation Modeling, 9*, 233–255.",
        "10.1207/S15328007SEM0902_5",
    ),
    "alpha": Work(
        "Cronbach, 1951",
        "Cronbach, L. J. (1951). Coefficient alpha and the internal structure of tests. "
        "*Psychometrika, 16*, 297–334.",
        "10.1007/BF02310555",
    ),
    "software": Work(
        f"CUSP Explorer, version {__version__}",
        f"*CUSP Explorer* (Version {__version__}) [Computer software].",
    ),
    "em": Work(
        "Dempster et al., 1977",
        "Dempster, A. P., Laird, N. M., & Rubin, D. B. (1977). Maximum likelihood from incomplete "
        "data via the EM algorithm. *Journal of the Royal Statistical Society B, 39*, 1–38.",
        "10.1111/j.2517-6161.1977.tb01600.x",
    ),
    "ave": Work(
        "Fornell & Larcker, 1981",
        "Fornell, C., & Larcker, D. F. (1981). Evaluating structural equation models with "
        "unobservable variables and measurement error. *Journal of Marketing Research, 18*, 39–50.",
        "10.1177/002224378101800104",
    ),
    "cusp": Work(
        "Frühwirth-Schnatter, 2023",
        "Frühwirth-Schnatter, S. (2023). Generalized cumulative shrinkage process priors with "
        "applications to sparse Bayesian factor analysis. *Philosophical Transactions of the Royal "
        "Society A, 381*, Article 20220148.",
        "10.1098/rsta.2022.0148",
    ),
    "graph": Work(
        "Golino & Epskamp, 2017",
        "Golino, H. F., & Epskamp, S. (2017). Exploratory graph analysis: A new approach for "
        "estimating the number of dimensions in psychological research. *PLoS ONE, 12*, e0174035.",
        "10.1371/journal.pone.0174035",
    ),
    "promax": Work(
        "Hendrickson & White, 1964",
        "Hendrickson, A. E., & White, P. O. (1964). Promax: A quick method for rotation to oblique "
        "simple structure. *British Journal of Statistical Psychology, 17*, 65–70.",
        "10.1111/j.2044-8317.1964.tb00244.x",
    ),
    "htmt": Work(
        "Henseler et al., 2015",
        "Henseler, J., Ringle, C. M., & Sarstedt, M. (2015). A new criterion for assessing "
        "discriminant validity in variance-based structural equation modeling. *Journal of the "
        "Academy of Marketing Science, 43*, 115–135.",
        "10.1007/s11747-014-0403-8",
    ),
    "parallel": Work(
        "Horn, 1965",
        "Horn, J. L. (1965). A rationale and test for the number of factors in factor analysis. "
        "*Psychometrika, 30*, 179–185.",
        "10.1007/BF02289447",
    ),
    "srmr": Work(
        "Hu & Bentler, 1999",
        "Hu, L., & Bentler, P. M. (1999). Cutoff criteria for fit indexes in covariance structure "
        "analysis: Conventional criteria versus new alternatives. *Structural Equation Modeling, "
        "6*, 1–55.",
        "10.1080/10705519909540118",
    ),
    "oblimin": Work(
        "Jennrich & Sampson, 1966",
        "Jennrich, R. I., & Sampson, P. F. (1966). Rotation for simple loadings. *Psychometrika, "
        "31*, 313–323.",
        "10.1007/BF02289465",
    ),
    "varimax": Work(
        "Kaiser, 1958",
        "Kaiser, H. F. (1958). The varimax criterion for analytic rotation in factor analysis. "
        "*Psychometrika, 23*, 187–200.",
        "10.1007/BF02289233",
    ),
    "kaiser": Work(
        "Kaiser, 1960",
        "Kaiser, H. F. (1960). The application of electronic computers to factor analysis. "
        "*Educational and Psychological Measurement, 20*, 141–151.",
        "10.1177/001316446002000116",
    ),
    "kmo": Work(
        "Kaiser, 1974",
        "Kaiser, H. F. (1974). An index of factorial simplicity. *Psychometrika, 39*, 31–36.",
        "10.1007/BF02291575",
    ),
    "kish": Work(
        "Kish, 1965",
        "Kish, L. (1965). *Survey sampling*. Wiley.",
    ),
    "student_t": Work(
        "Lange et al., 1989",
        "Lange, K. L., Little, R. J. A., & Taylor, J. M. G. (1989). Robust statistical modeling "
        "using the t distribution. *Journal of the American Statistical Association, 84*, 881–896.",
        "10.1080/01621459.1989.10478852",
    ),
    "dirac": Work(
        "Legramanti et al., 2020",
        "Legramanti, S., Durante, D., & Dunson, D. B. (2020). Bayesian cumulative shrinkage for "
        "infinite factorizations. *Biometrika, 107*, 745–752.",
        "10.1093/biomet/asaa008",
    ),
    "fred_md": Work(
        "McCracken & Ng, 2016",
        "McCracken, M. W., & Ng, S. (2016). FRED-MD: A monthly database for macroeconomic "
        "research. *Journal of Business & Economic Statistics, 34*, 574–589.",
        "10.1080/07350015.2015.1086655",
    ),
    "omega": Work(
        "McDonald, 1999",
        "McDonald, R. P. (1999). *Test theory: A unified treatment*. Erlbaum.",
        "10.4324/9781410601087",
    ),
    "modularity": Work(
        "Newman, 2006",
        "Newman, M. E. J. (2006). Modularity and community structure in networks. *Proceedings of "
        "the National Academy of Sciences, 103*, 8577–8582.",
        "10.1073/pnas.0601602103",
    ),
    "onatski": Work(
        "Onatski, 2010",
        "Onatski, A. (2010). Determining the number of factors from empirical distribution of "
        "eigenvalues. *The Review of Economics and Statistics, 92*, 1004–1016.",
        "10.1162/REST_a_00043",
    ),
    "graded": Work(
        "Samejima, 1969",
        "Samejima, F. (1969). Estimation of latent ability using a response pattern of graded "
        "scores. *Psychometrika Monograph Supplement, 17*.",
        "10.1007/BF03372160",
    ),
    "scaled_difference": Work(
        "Satorra & Bentler, 2001",
        "Satorra, A., & Bentler, P. M. (2001). A scaled difference chi-square test statistic for "
        "moment structure analysis. *Psychometrika, 66*, 507–514.",
        "10.1007/BF02296192",
    ),
    "schmid_leiman": Work(
        "Schmid & Leiman, 1957",
        "Schmid, J., & Leiman, J. M. (1957). The development of hierarchical factor solutions. "
        "*Psychometrika, 22*, 53–61.",
        "10.1007/BF02289209",
    ),
    "bic": Work(
        "Schwarz, 1978",
        "Schwarz, G. (1978). Estimating the dimension of a model. *The Annals of Statistics, 6*, "
        "461–464.",
        "10.1214/aos/1176344136",
    ),
    "tli": Work(
        "Tucker & Lewis, 1973",
        "Tucker, L. R., & Lewis, C. (1973). A reliability coefficient for maximum likelihood "
        "factor analysis. *Psychometrika, 38*, 1–10.",
        "10.1007/BF02291170",
    ),
    "rhat": Work(
        "Vehtari et al., 2021",
        "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B., & Bürkner, P.-C. (2021). "
        "Rank-normalization, folding, and localization: An improved R-hat for assessing "
        "convergence of MCMC. *Bayesian Analysis, 16*, 667–718.",
        "10.1214/20-BA1221",
    ),
    "map": Work(
        "Velicer, 1976",
        "Velicer, W. F. (1976). Determining the number of components from the matrix of partial "
        "correlations. *Psychometrika, 41*, 321–327.",
        "10.1007/BF02293557",
    ),
    "mlr": Work(
        "Yuan & Bentler, 2000",
        "Yuan, K.-H., & Bentler, P. M. (2000). Three likelihood-based methods for mean and "
        "covariance structure analysis with nonnormal missing data. *Sociological Methodology, "
        "30*, 165–200.",
        "10.1111/0081-1750.00078",
    ),
}
