package cli

import (
	"io"
	"strings"
	"testing"
)

func TestTabCompletesFilesAndChoices(t *testing.T) {
	const files, noFiles = ":0\n", ":4\n" // cobra's last line
	for line, want := range map[string]string{
		"no-such-command":    files,
		"client --setup nv":  "emacs\nnvim\nvscode\n" + noFiles,
		"answer --room r ke": noFiles,
	} {
		var out strings.Builder
		root := NewRoot()
		root.SetOut(&out)
		root.SetErr(io.Discard)
		root.SetArgs(append([]string{"__complete", "--data-dir", t.TempDir()}, strings.Fields(line)...))
		if err := root.Execute(); err != nil || out.String() != want {
			t.Errorf("%q gives %q (%v), want %q", line, out.String(), err, want)
		}
	}
}
