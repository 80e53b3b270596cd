package vcs

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAConversionIsWhatGitWrites(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil && os.Getenv("CI") == "" {
		t.Skip(err)
	}
	t.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	for _, attributes := range []string{"", "text", "text=auto", "-text", "eol=crlf", "text eol=lf", "-text eol=crlf"} {
		for _, setting := range []string{"core.autocrlf false", "core.autocrlf yes", "core.autocrlf input", "core.eol crlf"} {
			root := t.TempDir()
			for name, content := range map[string]string{"f": "line\n", ".gitattributes": "f " + attributes} {
				if err := os.WriteFile(filepath.Join(root, name), []byte(content), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			for _, command := range []string{"init", "config " + setting, "add f", "checkout-index --prefix=out- f"} {
				if output, err := exec.Command("git", append([]string{"-C", root}, strings.Fields(command)...)...).CombinedOutput(); err != nil {
					t.Fatalf("git %s: %v\n%s", command, err, output)
				}
			}
			written, _ := os.ReadFile(filepath.Join(root, "out-f"))
			got, err := (&git{root: root}).conversion("f")
			if err != nil || (got.LineEnd == "\r\n") != (string(written) == "line\r\n") {
				t.Errorf("with %q and %s, git writes %q, and the conversion is %+v: %v", attributes, setting, written, got, err)
			}
		}
	}
}
