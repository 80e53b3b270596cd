package pace

import "testing"

func TestGarbageGrowsWithPointersAndNotWithText(t *testing.T) {
	const mb = 1 << 20
	for name, c := range map[string]struct {
		live, scanned uint64
		want          int
	}{
		"before the first collection": {0, 0, 100},
		"a small room":                {6 * mb, 4 * mb, 100},
		"a large text":                {70 * mb, 8 * mb, 30},
		"a huge heap of text":         {4000 * mb, 8 * mb, 10},
		"a folder of many files":      {120 * mb, 70 * mb, 60},
	} {
		if got := garbagePercent(c.live, c.scanned); got != c.want {
			t.Errorf("%s: %d%%, want %d%%", name, got, c.want)
		}
	}
}
