package store

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// MaxNameLen is the longest name of a room, in characters.
const MaxNameLen = 100

// CheckName returns a room's name in the one form that every machine uses for
// it: composed (NFC), without the spaces around it.
func CheckName(room string) (string, error) {
	if !utf8.ValidString(room) {
		return "", errors.New("the room name is not valid UTF-8")
	}
	name := norm.NFC.String(strings.TrimSpace(room))
	if n := utf8.RuneCountInString(name); n > MaxNameLen {
		return "", fmt.Errorf("the room name has %d characters, and the limit is %d", n, MaxNameLen)
	}
	visible := false
	for _, r := range name {
		if _, unsafe := safetext.Mark(r); unsafe {
			return "", fmt.Errorf("the room name has a control character (%U)", r)
		}
		visible = visible || !unicode.In(r, unicode.Cf, unicode.Z)
	}
	if !visible {
		return "", errors.New("the room name is empty")
	}
	if strings.HasPrefix(name, "-") {
		return "", fmt.Errorf("the room name %q starts with a dash, like a flag", name)
	}
	return name, nil
}
