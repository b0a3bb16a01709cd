"""PJM's compliance checks."""

from capmkt.pjm.checks import eligibility, finance, offers

CHECKS = (*offers.checks, *eligibility.checks, *finance.checks)
