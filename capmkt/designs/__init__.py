"""The other market designs of the source papers. They are stylised, and are not any operator's tariff."""
