package cli

import (
	"testing"
	"time"
)

func TestALifetimeMayBeInDays(t *testing.T) {
	for given, want := range map[string]time.Duration{
		"90m": 90 * time.Minute, "1h30m": 90 * time.Minute, "2d": 48 * time.Hour, "0.5d": 12 * time.Hour,
		"d": 0, "1h2d": 0, "2": 0, "soon": 0, "999999d": 0,
	} {
		var got lifetime
		if err := got.Set(given); time.Duration(got) != want || (err != nil) != (want == 0) {
			t.Errorf("%s gives %v, %v; want %v", given, time.Duration(got), err, want)
		}
	}
}
