// Package coauthor checks the name and address that go into a commit's Co-authored-by line.
package coauthor

import (
	"errors"
	"strings"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// MaxBytes is the longest name and address.
const MaxBytes = 200

var errForm = errors.New("it must be a name and an address on one line of at most 200 bytes, like Ana <ana@example.org>")

// Check refuses anything but `NAME <ADDRESS>`, or "" for none. What it accepts is safe to print.
func Check(credit string) error {
	if credit == "" {
		return nil
	}
	name, rest, _ := strings.Cut(credit, " <")
	address, closed := strings.CutSuffix(rest, ">")
	user, host, _ := strings.Cut(address, "@")
	switch {
	case len(credit) > MaxBytes, safetext.Line(credit) != credit:
	case !closed, name == "", name != strings.TrimSpace(name), user == "", host == "":
	case strings.ContainsAny(name+address, "<>"), strings.ContainsFunc(address, unicode.IsSpace):
	default:
		return nil
	}
	return errForm
}
