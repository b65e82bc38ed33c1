"""Plain definitions, for `help=explain("latent period")` tooltips and for the glossary page."""

TOPICS: dict[str, dict[str, str]] = {
    "The disease": {
        "Susceptible": "Not yet infected, and able to be (S).",
        "Exposed": "Infected, but not yet ill or able to infect anyone (E). It means more than having met a case.",
        "Infectious": "Ill and able to infect contacts (I), with symptoms (Is) or with few or none (Ia).",
        "Recovered": "No longer infectious, and immune for the rest of the study (R).",
        "Immune": "Never susceptible, for example after vaccination or an earlier infection.",
        "SEIR": "The four states that an infected person passes through: susceptible, exposed, infectious, recovered.",
        "Exposure": "The moment of infection. Nobody notices it, so a fit has to work out when it probably was.",
        "Onset": "The moment a person falls ill. In the paper's model, it is also when they become infectious.",
        "Case": "Someone who fell ill during the study, with or without symptoms.",
        "Index case": "Someone infected before the study began. They infect others; their own infection is a given.",
        "Latent period": "The days from exposure to onset. Its mean is 1/φ, unless bounds are set on it.",
        "Latent bounds": "The shortest and longest latent period that you think possible, in days.",
        "Infectious period": "The days from onset to recovery. Its mean is 1/γ.",
        "Disease": (
            "A disease from the library brings published ranges for its periods and its share of silent infections, "
            "and is fitted by the posterior method. Plain SEIR, the paper's model, takes every infection as seen, "
            "and infectiousness as starting at onset."
        ),
        "Incubation period": "The days from exposure to the onset of symptoms.",
        "Presymptomatic period": "The days for which someone is infectious before their onset.",
        "Silent infection": "An infection with no symptoms, which only a test would find.",
        "Superspreading": "People differ in infectiousness. The smaller the dispersion, the more the few account for.",
        "Unrecorded contacts": "Besides the contacts in the data, any two people present can meet, at one low rate.",
        "Sensitivity": "The chance that a test is positive when there is an infection for it to find.",
        "Specificity": "The chance that a test is negative when there is no infection for it to find.",
        "Transmission rate": (
            "β: how fast one infectious contact infects a susceptible person, per day spent in contact. It refers to "
            "a case without symptoms and a person whose covariates are all 0. A rate is not a probability: at 0.2, a "
            "whole day of contact infects 18% of the time."
        ),
        "Relative infectiousness": "e^η: how many times as infectious a case with symptoms is as one without.",
        "Onset rate": "φ: how fast exposed people fall ill, per day. At 0.2 the latent period is 5 days on average.",
        "Recovery rate": "γ: how fast ill people recover, per day. At 0.1 an illness lasts 10 days on average.",
        "Symptomatic share": "The share of cases who have symptoms (p_s).",
        "Outside source": "Infection from people who are not in the cohort.",
        "Outside rate": "ξ: how fast a susceptible person falls ill from outside the cohort, per day.",
        "Origin": "Whether a case was infected within the cohort (internal) or from outside it (external).",
        "Hazard": "A person's rate of being infected at one moment: the sum over their infectious contacts.",
        "Infector": "The person who passed the infection on. A fit gives each candidate a probability.",
        "Covariate": "Something known about each person, such as age or hand-washing, that may change their rates.",
        "Covariate effect": (
            "The logarithm of a rate ratio, for one unit of a covariate: on susceptibility (b_S), on illness from "
            "outside (b_E), or on starting (b_α) and ending (b_ω) contacts. 0 is no effect."
        ),
        "Rate ratio": "One rate divided by another. 1 is no difference, 0.5 is half the rate and 2 is double.",
        "Reference level": "The category that a covariate's other categories are compared with.",
    },
    "Contacts": {
        "Contact": "A spell of time in which two people are close enough to pass on the infection. Also called a link.",
        "Contact network": "Who is in contact with whom. It changes as contacts start and end.",
        "Contacts per person": "How many people someone is in contact with at one moment, on average (mean degree).",
        "Contact duration": "How long a contact lasts, on average (1/ω).",
        "Link rates": (
            "How fast a pair not in contact starts one (α) and how fast a contact ends (ω), per day. Each phase and "
            "pair type has its own."
        ),
        "Pair type": "H-H, H-I or I-I: how many of a pair are ill (I). Everyone not infectious counts as healthy (H).",
        "Withdrawal": "The ill start fewer contacts with healthy people, or end them sooner.",
        "Phase": "A stretch of time with its own link rates, such as a lockdown. All other time is the baseline.",
        "Setting": "A kind of contact with its own transmission rate, such as home or class.",
        "Starting network": "Who is in contact on the first day. After that, contacts start and end at the link rates.",
        "Random network": "Every pair is equally likely to be in contact.",
        "Small-world network": "People mostly know their neighbours, who know each other, with a few distant contacts.",
        "Scale-free network": "Most people have few contacts, and a few have very many.",
        "Random mixing": "The assumption that anyone can infect anyone equally, as if contacts were ever reshuffled.",
        "Ego network": "One person with everyone they were in contact with.",
    },
    "Scenarios": {
        "Scenario": "Everything that decides an outbreak except chance: the people, their contacts and the rates.",
        "Ensemble": "Many outbreaks simulated from one scenario, to show the range of what may happen.",
        "Seed": "The number that starts the random draws. The same seed and inputs give the same result again.",
        "Median": "The middle value: half are above it and half below.",
        "Band": "The range that holds a stated share of the simulated outbreaks on each day.",
        "Prevalence": "The share of people who have something: an illness at one moment, or a yes/no covariate.",
        "Final size": "How many people have fallen ill by the end.",
        "Attack rate": "The share of a group who fell ill.",
        "Peak": "The largest number of people ill at the same time.",
        "Early extinction": "An outbreak that dies out by chance after only a few cases.",
        "Reproduction number": (
            "How many people a case infects, on average. Above 1 an outbreak can grow. The realised number counts "
            "the infections that simulated cases did cause."
        ),
        "Cases averted": "How many fewer people fall ill under one scenario than under another.",
        "Sweep": "Simulating over a range of values of a parameter, to see how the outcome depends on it.",
        "Projection": "The coming weeks simulated from the fitted rates and the present state, latent people included.",
        "Power": "The chance that a study finds an effect that is really there.",
        "Confounding": "Something else that differs between two groups and changes their risk, mimicking an effect.",
    },
    "Studies and fits": {
        "Cohort": "Everyone in the study, ill or not.",
        "Study period": "The days that a study covers. Someone infected near its end may fall ill only afterwards.",
        "Line list": "A table with one row for each person: their onset, recovery and covariates.",
        "Survey interval": "The days between health surveys. A recovery is only known to lie between two of them.",
        "Onset resolution": "How exactly onsets are known. At 1, an onset may be any time in the day given.",
        "Hidden times": "The exposures, and any onsets and recoveries, that the study did not see exactly.",
        "Fit": "Finding the rates under which the model best explains the data.",
        "Likelihood": "How probable the data are under given rates.",
        "Imputation": "One random set of hidden times that agrees with everything the study saw.",
        "Stochastic EM": "A way to fit that repeats two steps: draw the hidden times, then update the rates.",
        "E-step": "Drawing the hidden times, given the data and the current rates.",
        "M-step": "Finding the best rates, as if the drawn times had been observed.",
        "Collapsed method": (
            "The default fit. It averages over all possible exposure times exactly, and allows for people who are "
            "still latent when the study ends."
        ),
        "Published algorithm": (
            "The fit as the paper gives it, for comparison. It uses no prior and takes everyone who did not fall ill "
            "as never infected, which biases it while an outbreak is still growing."
        ),
        "Posterior method": (
            "A Bayesian fit by Markov chain Monte Carlo, for real diseases. It draws whole infections, seen or not, "
            "along with the parameters, and takes tests, vaccination and follow-up."
        ),
        "Plausible range": (
            "The values within which a parameter is assumed to lie, with 95% probability, before the data are seen. "
            "A parameter that is held has one value instead."
        ),
        "Iteration": "One draw of the hidden times, followed by one update of the parameters.",
        "Chain": "One run of iterations from its own starting guess. Chains that agree are a sign of convergence.",
        "Burn-in": "The first iterations of a chain, left out because they still depend on the starting guess.",
        "Convergence": "The chains have forgotten their starting guesses and move around the same values.",
        "R-hat": "Compares the chains with each other. Near 1 they agree: stEM asks for 1.1, posterior for 1.02.",
        "Effective sample size": "How many independent iterations the chains are worth.",
        "Monte Carlo error": "The part of a result that would change with another seed. It shrinks with longer runs.",
        "Acceptance rate": "The share of proposed exposure times that the published algorithm's sampler keeps.",
        "DARCI": "The published algorithm's way of drawing recoveries, leaving everyone infected a possible infector.",
        "Standard error": "How much an estimate would typically vary from one such study to another.",
        "Confidence interval": (
            "The values that agree with the data. If the model is right, a 95% interval holds the true value in about "
            "95 of 100 studies."
        ),
        "Exposure interval": "The span of time in which a case was infected, with 90% probability.",
        "Coverage": "How often intervals hold the true value, in simulations where it is known.",
        "Louis' identity": "A formula for standard errors that allows for what the hidden times take away.",
        "Prior": (
            "In stEM, a mild assumption that covariate effects and relative infectiousness are not extreme. It keeps "
            "estimates finite when the data are thin. The posterior method uses plausible ranges instead."
        ),
        "Held parameter": "A parameter set to a value that you give, and not estimated.",
        "Not estimable": "The data hold no information on this parameter, so no number is given.",
        "Origin rule": "A case counts as internal if they had an infectious contact in the 14 days before onset.",
        "Link terms": "What changes in a person's contacts say about when they were ill.",
        "Overdispersion": "Contacts vary more between people or days than the model expects, as real ones often do.",
        "Model check": "Comparing the data with outbreaks simulated from the fitted model.",
        "Fisher's test": "A test of whether two groups' attack rates differ. It ignores who met whom.",
        "Significant": "A p-value under 0.05, or a 95% interval that excludes no effect. It does not mean large.",
        "p-value": "The chance of a difference at least as large as the one seen, if there were no real effect.",
    },
}

# Other names for a term, among them the parameters' names in the estimates table.
_SAME_AS = {
    "beta": "Transmission rate",
    "exp_eta": "Relative infectiousness",
    "phi": "Onset rate",
    "gamma": "Recovery rate",
    "p_s": "Symptomatic share",
    "xi": "Outside rate",
    **dict.fromkeys(("b_s", "b_e", "b_alpha", "b_omega"), "Covariate effect"),
    **dict.fromkeys(("alpha", "omega"), "Link rates"),
    "link": "Contact",
    "mean degree": "Contacts per person",
    "interval": "Confidence interval",
    "weak prior": "Prior",
    "ess": "Effective sample size",
}
_DEFINITIONS = {term.lower(): text for terms in TOPICS.values() for term, text in terms.items()}


def explain(term: str) -> str:
    """The definition of a term, in any case, singular or plural; or of a parameter, such as 'b_S[age]'."""
    name = term.partition("[")[0].strip().lower()
    for candidate in (_SAME_AS.get(name, name).lower(), name.removesuffix("s"), name + "s"):
        if candidate in _DEFINITIONS:
            return _DEFINITIONS[candidate]
    raise KeyError(f"The glossary has no term '{term}'. It has: {', '.join(_DEFINITIONS)}.")


def search(words: str) -> dict[str, dict[str, str]]:
    """The topics, cut to the entries that mention these words."""
    sought = words.strip().lower()
    found = {
        topic: {term: text for term, text in terms.items() if sought in f"{term} {text}".lower()}
        for topic, terms in TOPICS.items()
    }
    return {topic: terms for topic, terms in found.items() if terms}
