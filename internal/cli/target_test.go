package cli

import (
	"math"
	"os"
	"strings"
	"testing"
)

func TestParseTarget(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("odd:7", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string]target{
		"":                          {},
		"+3":                        {"", 3},
		"a.go":                      {"a.go", 0},
		"+12 a.go":                  {"a.go", 12},
		"a.go +12":                  {"a.go", 12},
		"a.go:12":                   {"a.go", 12},
		"a.go:12:5:":                {"a.go", 12},
		"odd:7":                     {"odd:7", 0},
		"+plus.txt":                 {"+plus.txt", 0},
		"a.go:99999999999999999999": {"a.go", math.MaxInt32},
	} {
		if got, err := parseTarget(strings.Fields(args)); err != nil || got != want {
			t.Errorf("%q: got %+v, %v; want %+v", args, got, err, want)
		}
	}
}
