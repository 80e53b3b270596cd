package cli

import (
	"errors"
	"strings"
	"time"
)

// lifetime is a flag that takes Go's durations, and also days.
type lifetime time.Duration

func (l *lifetime) Type() string   { return "duration" }
func (l *lifetime) String() string { return time.Duration(*l).String() }

func (l *lifetime) Set(given string) error {
	const mostDays = 100_000 // a Duration holds little more
	days, inDays := strings.CutSuffix(given, "d")
	if inDays {
		given = days + "h"
	}
	length, err := time.ParseDuration(given)
	if err != nil || inDays && (strings.Trim(days, "0123456789.") != "" || length > mostDays*time.Hour) {
		return errors.New("write a time such as 30m, 12h or 2d")
	}
	if inDays {
		length *= 24
	}
	*l = lifetime(length)
	return nil
}
