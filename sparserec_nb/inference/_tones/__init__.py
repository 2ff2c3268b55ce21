"""Tones of any frequency in a trend and in noise. Each module imports only from earlier ones.

model     tones with their envelopes, and the trend
fit       their least-squares fit, and its evidence
variants  other explanations of the same peaks: more or fewer terms, other groups, aliases
growth    explanations of further peaks
search    the loop over those steps
answer    the best fit, as rows with error bars and probabilities
"""
