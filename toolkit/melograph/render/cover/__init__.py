"""The sound of a cover: the shifted voice, the guitar and their mix."""
