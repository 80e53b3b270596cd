package threeway

import (
	"fmt"
	"strings"
	"testing"
)

// BenchmarkMeeting merges two changes to a text of 100,000 lines, which is 3.5 MB.
func BenchmarkMeeting(b *testing.B) {
	lines := func(change func(number int, line string) string) string {
		var text strings.Builder
		for number := range 100_000 {
			text.WriteString(change(number, fmt.Sprintf("  total = add(total, item%d, 1)\n", number)))
		}
		return text.String()
	}
	every := func(period, first int, old, new string) step {
		return saving(lines(func(number int, line string) string {
			if number%period == first {
				return strings.Replace(line, old, new, 1)
			}
			return line
		}))
	}
	start := lines(func(_ int, line string) string { return line })
	for name, steps := range map[string][2]step{
		"near each other":      {every(1e6, 500, "1)", "2)"), every(1e6, 510, "1)", "3)")},
		"at both ends":         {every(1e6, 0, "1)", "2)"), every(1e6, 99_999, "1)", "3)")},
		"1000 conflicts":       {every(100, 0, "1)", "2)"), every(100, 0, "1)", "3)")},
		"a formatter, and 100": {every(1, 0, "  ", "\t"), every(1000, 0, "1)", "3)")},
	} {
		both := parties(b, 0, start, steps[0], steps[1])
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				both[0].fetch(both[1], codeApart)
			}
		})
	}
}
