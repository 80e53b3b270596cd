// Package noun words an amount of something, for messages.
package noun

import (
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
