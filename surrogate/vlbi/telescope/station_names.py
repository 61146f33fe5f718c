"""The several names that files give to one station."""

# The first is the name in our own arrays. The codes changed between 2017 and 2018.
_SPELLINGS = (
    ("ALMA", "AA"),
    ("APEX", "AP", "AX"),
    ("GLT", "GL"),
    ("JCMT", "JC", "MM"),
    ("KP", "KT"),
    ("LMT", "LM"),
    ("NOEMA", "NN"),
    ("PV", "PICOVEL", "IRAM30"),
    ("SMA", "SM", "SW", "SMAP"),
    ("SMT", "AZ", "MG"),
    ("SPT", "SP", "SZ"),
)
_USUAL = {name: names[0] for names in _SPELLINGS for name in names}


def usual_name(name: str) -> str:
    """ALMA for AA or alma. Two names are of one station if these are equal."""
    plain = name.strip().upper()
    return _USUAL.get(plain, plain)
