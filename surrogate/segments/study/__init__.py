"""The paper's study, redone: its protocol, method, tables and figures."""
