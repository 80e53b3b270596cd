package noun

import "testing"

func TestOnlyOneIsSingular(t *testing.T) {
	for want, got := range map[string]string{
		"0 files":   Count(0, "file"),
		"1 file":    Count(1, "file"),
		"2 files":   Count(2, "file"),
		"1 match":   Count(1, "match"),
		"2 matches": Count(2, "match"),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
