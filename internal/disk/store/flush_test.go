package store

import "testing"

func TestEveryFlushGoesPastTheDrivesCache(t *testing.T) {
	s, err := Open(t.TempDir(), "room")
	must(t, err)
	defer func() { must(t, s.Close()) }()
	for _, pragma := range []string{"fullfsync", "checkpoint_fullfsync"} {
		var on bool
		must(t, s.db.QueryRow("PRAGMA "+pragma).Scan(&on))
		if !on {
			t.Errorf("%s is off", pragma)
		}
	}
}
