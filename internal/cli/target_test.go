package cli

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestParseTargets(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("odd:7", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string][]target{
		"":                          {{}},
		"+3":                        {{"", 3, 0}},
		"a.go":                      {{"a.go", 0, 0}},
		"+12 a.go":                  {{"a.go", 12, 0}},
		"a.go +12:4":                {{"a.go", 12, 4}},
		"a.go:12":                   {{"a.go", 12, 0}},
		"+3 a.go:12:":               {{"a.go", 12, 0}},
		"a.go:12:5":                 {{"a.go", 12, 5}},
		"a.go:12:5:":                {{"a.go", 12, 5}},
		"odd:7":                     {{"odd:7", 0, 0}},
		"odd:7:2":                   {{"odd:7", 2, 0}},
		"odd:7:2:3":                 {{"odd:7", 2, 3}},
		"+plus.txt":                 {{"+plus.txt", 0, 0}},
		"a.go:99999999999999999999": {{"a.go", math.MaxInt32, 0}},
		"a +2 b c:3:4 -":            {{"a", 0, 0}, {"b", 2, 0}, {"c", 3, 4}, {"-", 0, 0}},
	} {
		if got, err := parseTargets(strings.Fields(args)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %+v, %v; want %+v", args, got, err, want)
		}
	}
}
