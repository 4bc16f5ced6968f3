"""What a heading may say about its column. The values then decide.

The patterns apply to names in lower case, split into words and numbers.
"""

# In the order in which they are tried, since "relative standard error" is no standard error. "other"
# is neither an estimate nor an error that can be used.
ERROR_KINDS = {
    "other": r"\bd ?ef[ft]\b|design effect|\b2 se\b|relative (margin|moe)|quartile|decile|quintile"
    r"|^(conf\w*|ci|moe) level$",
    "lower": r"\b(lower|low|lo|lw|lwr|lcl|lci|lcb|ll|lb|inf|inferior|inferieure?|untere?|untergrenze)\b"
    r"|\b(l|ci l|min) ?9\d\b|\bci ?(l|low)$|^[pq] ?(0?2 5|0?25 ?quant|025|0?5)$|^(2 )?5 percent$"
    r"|^0 025 ?quant",
    "upper": r"\b(upper|high|hi|up|upr|ucl|uci|ucb|ul|ub|sup|superior|superieure?|obere?|obergrenze)\b"
    r"|\b(u|ci u|max) ?9\d\b|\bci ?(u|high)$|^[pq] ?(97 ?5|95)$|^(97 5|95) percent$|^0 975 ?quant",
    "cv": r"\b(cv|rse|rrmse)\b|coef\w* (of |de )?varia\w*|relative (standard |std )?err\w*"
    r"|variationskoeff\w*",
    "moe": r"\bmoe\b|margin (of )?err\w*|^margins?\b|\bmargin$|marge d erreur|margen de error"
    r"|half ?width|^(ci|conf|confidence( interval)?)( 9\d)?( percent)?$"
    r"|^9\d (percent )?(ci|conf\w*( interval)?)$",
    "variance": r"\b(var|mse|vardir)\b(?! \d)|varian[cz]\w*|^(d|di|psi)$",
    "se": r"\b(se|sem|stderr|sterr|rmse)\b|(standard|std|st) ?(err\w*|fehler)|erreur type"
    r"|erro padrao|error (estandar|tipico)|^s e$",
    "sd": r"\b(sd|std|stdev|stddev)\b|(standard|std) ?dev\w*|ecart type",
}
OF_AN_INTERVAL = r"\b(ci|cl|limits?|bounds?|conf\w*|interval\w*|credible|[lu]c[lib]|9\d)\b|grenze"
# Words of an error's heading that do not say whose error it is.
ERROR_WORD = (
    r"(moe|se|sem|sd|cv|rse|var|mse|rmse|std|stderr|stdev|err|dev|of|de|conf|ci)\d*|variance|vardir|"
    r"margins?|error|standard|relative|coef\w*|varia\w*|deviation|80|90|95|99|confidence|level|"
    r"log|ln|sampling|interval|estandar|tipico|erro|padrao|erreur|type|marge|margen|d|di|psi|standardfehler"
)
ESTIMATE_NAME = (
    r"^(y|yi|y hat|est|estimates?|estimat\w+|direct|direct estimate|dir|value( r)?|data value|"
    r"obs value|valor|wert|theta|mean|rate|percent|percentage|proportion|prevalence)( percent)?$"
)
PERCENT = r"(?<!\b\d\d )(?<!\b99 8 )\b(percent\w*|pct\w*|prozent|porcentaje)\b|\d pe$|^ep "
RATE_NAME = (
    r"percent|\b(pct\w*|rate|share|mean|avg|average|median|ratio|prevalence|proportion|prop|index|"
    r"per|je|anteil|quote|tasa|taxa|taux)\b|density|dichte|\d pe$|^ep "
)
SIZE_NAME = (
    r"^(n|ni|n i|nobs|n obs|size)$|sample|at bats|trials|respondents|unweighted|stichprobe|"
    r"\b(tested|examined|interviewed)\b"
)
POPULATION_NAME = (
    r"^(weight|weights|wt)$|\bpop(?!ular)|tot ?pop|inhabit|einwohner|bevolkerung|poblacion|habitant|"
    r"\b(households|total household|labou?r force|births|listings|persons|people|residents|adults|"
    r"children|denominator|universe|at risk|wn|weighted n|sum (of )?(wgt|weights))\b"
)
DENOMINATOR_NAME = r"^summary (est|value)$|\b(denominator|denom|universe)\b"
