//go:build unix

package shell

import (
	"strings"
	"testing"
)

func TestFilter(t *testing.T) {
	t.Setenv("SHELL", "/bin/sh")
	for _, c := range []struct{ command, input, output, mistake string }{
		{"cat", "$(echo no); `echo no`", "$(echo no); `echo no`", ""},
		{"head -c 2", strings.Repeat("x", 1<<20), "xx", ""},
		{"echo a; echo warning >&2", "", "a\n", ""},
		{"echo half; echo why >&2; exit 3", "", "", "(exit status 3): why\nhalf\nwhy"},
		{"echo only this; exit 1", "", "", "exit status 1\nonly this"},
		{`printf '\377'`, "", "", "not UTF-8"},
		{`printf 'a\r\nb\rc\n'`, "", "a\nb\nc\n", ""},
		{"cat", "a\rb", "a\rb", ""},
		{"yes", "", "", ErrTooMuch.Error()},
	} {
		output, err := Filter(t.Context(), c.command, c.input, 100)
		if output != c.output || (err == nil) != (c.mistake == "") || err != nil && !strings.Contains(err.Error(), c.mistake) {
			t.Errorf("%s gave %q, %v", c.command, output, err)
		}
	}
}
