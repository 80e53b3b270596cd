// Package noun words an amount of something, for messages.
package noun

import (
	"fmt"
	"strconv"
	"strings"
)

// Count gives "1 file" or "2 files".
func Count(n int, singular string) string { return strconv.Itoa(n) + " " + For(n, singular) }

// For gives the form that goes with n. It knows only regular English plurals.
func For(n int, singular string) string {
	switch {
	case n == 1:
		return singular
	case strings.HasSuffix(singular, "ch"):
		return singular + "es"
	}
	return singular + "s"
}

// Bytes gives a size, such as "12 kB".
func Bytes(n int64) string {
	switch {
	case n < 1000:
		return fmt.Sprintf("%d B", n)
	case n < 999_500:
		return fmt.Sprintf("%.0f kB", float64(n)/1e3)
	}
	return fmt.Sprintf("%.1f MB", float64(n)/1e6)
}

// Some lists the first few of some names.
func Some(names []string) string {
	const few = 8
	if len(names) <= few {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:few], ", ") + " and " + strconv.Itoa(len(names)-few) + " more"
}
