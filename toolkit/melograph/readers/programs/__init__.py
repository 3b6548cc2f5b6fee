"""The files of Praat, ELAN, Sonic Visualiser and Tony."""
