"""A measured board against its design: verdict, causes and trims."""
