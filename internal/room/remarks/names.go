package remarks

import (
	"cmp"
	"strings"
	"unicode"
)

// Names tells apart the devices that go by one name, since anyone can pick any. Its zero value knows none.
type Names struct {
	devices map[string]string // the fingerprint by the folded title, or "" if several have it
}

var brackets = strings.NewReplacer("(", "[", ")", "]")

// titleOf is a name with its role, which no name can imitate.
func titleOf(a Author) string {
	name := brackets.Replace(cmp.Or(a.Name, "someone"))
	switch {
	case a.Host != "":
		return name + " (guest of " + brackets.Replace(a.Host) + ")"
	case a.Viewer:
		return name + " (viewer)"
	}
	return name
}

func folded(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}

// Learn takes note of who uses a name. The author's Device does not count.
func (n *Names) Learn(a Author, fingerprint string) {
	if n.devices == nil {
		n.devices = map[string]string{}
	}
	key := folded(titleOf(a))
	if other, known := n.devices[key]; known && other != fingerprint {
		fingerprint = ""
	}
	n.devices[key] = fingerprint
}

// Of is how to show an author: with the device's fingerprint, unless that device alone has the name.
func (n *Names) Of(a Author) string {
	title, fingerprint := titleOf(a), a.Fingerprint()
	if n.devices[folded(title)] == fingerprint {
		return title
	}
	return title + " (" + fingerprint + ")"
}
