"""PJM's compliance checks."""

from capmkt.pjm.compliance import aggregates, eligibility, finance, frr, offers, quantities, replacements, trades

CHECKS = (
    *offers.checks,
    *quantities.checks,
    *replacements.checks,
    *trades.checks,
    *eligibility.checks,
    *aggregates.checks,
    *frr.checks,
    *finance.checks,
)
