"""ISO New England's compliance checks."""

from capmkt.isone.checks import finance, offers, standing

CHECKS = (*offers.checks, *standing.checks, *finance.checks)
