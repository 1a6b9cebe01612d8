"""PSS/E power flow data: RAW revisions 29 to 35, and RAWX."""
