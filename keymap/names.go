package keymap

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	modifiers = []string{"ctrl", "alt", "shift", "super"} // in the order that Bubble Tea writes them
	namedKeys = strings.Fields(`up down left right home end pgup pgdown insert delete backspace enter tab esc space
		f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 f11 f12`)
	labels = map[string]string{"pgup": "PgUp", "pgdown": "PgDn"}
)

// split takes "ctrl++" apart into "ctrl" and "+".
func split(stroke string) (mods []string, name string) {
	i := strings.LastIndex(stroke[:len(stroke)-1], "+")
	if i < 0 {
		return nil, stroke
	}
	return strings.Split(stroke[:i], "+"), stroke[i+1:]
}

// parse checks a key that a person wrote and returns its usual spelling.
func parse(keys string) (string, error) {
	strokes := strings.Fields(strings.ToLower(keys))
	if len(strokes) == 0 || len(strokes) > 2 {
		return "", fmt.Errorf("%q is not a key, or two keys with a space between them", keys)
	}
	for i, stroke := range strokes {
		mods, name := split(stroke)
		character := utf8.RuneCountInString(name) == 1
		if !character && !slices.Contains(namedKeys, name) {
			return "", fmt.Errorf("%q is not a key: write it like \"ctrl+s\", \"alt+left\" or \"f5\"", keys)
		}
		for _, mod := range mods {
			if !slices.Contains(modifiers, mod) {
				return "", fmt.Errorf("%q in %q is not one of %s", mod, keys, strings.Join(modifiers, ", "))
			}
		}
		mods = slices.DeleteFunc(slices.Clone(modifiers), func(mod string) bool { return !slices.Contains(mods, mod) })
		if i == 0 && (character || name == "space") && (len(mods) == 0 || mods[0] == "shift") {
			return "", fmt.Errorf("%q is needed for typing: add ctrl or alt", keys)
		}
		strokes[i] = strings.Join(append(mods, name), "+")
	}
	return strings.Join(strokes, " "), nil
}

// Label writes a key as people do: "ctrl+shift+left" is "Ctrl-Shift-Left".
func Label(keys string) string {
	strokes := strings.Fields(keys)
	for i, stroke := range strokes {
		mods, name := split(stroke)
		if len(mods) == 0 && utf8.RuneCountInString(name) == 1 {
			continue // a capital would suggest Shift
		}
		parts := append(mods, name)
		for j, part := range parts {
			first, size := utf8.DecodeRuneInString(part)
			parts[j] = string(unicode.ToUpper(first)) + part[size:]
			if label, ok := labels[part]; ok {
				parts[j] = label
			}
		}
		strokes[i] = strings.Join(parts, "-")
	}
	return strings.Join(strokes, " ")
}
