"""The pitch of the melody: alone, over accompaniment or in unison."""
