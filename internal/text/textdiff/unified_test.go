package textdiff

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestUnified(t *testing.T) {
	const want = "--- old\n+++ new\n@@ -1,3 +1,3 @@\n a\n-b\n+ b\n c\n\\ No newline at end of file\n"
	if got := Unified("old", "new", "a\nb\nc", "a\n b\nc"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := Unified("old", "new", "a\n", "a\n"); got != "" {
		t.Errorf("equal texts gave %q", got)
	}
}

func TestGitAppliesUnified(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil && os.Getenv("CI") == "" {
		t.Skip("git is not installed")
	}
	r := rand.New(rand.NewPCG(13, 14))
	folder := t.TempDir()
	want := map[string]string{}
	var patch strings.Builder
	for i := range 200 {
		name, old := strings.Repeat("f", i+1), randomText(r, 1+r.IntN(300))
		want[name] = mutate(r, old, 1+r.IntN(6)) + pieces[r.IntN(len(pieces))]
		if err := os.WriteFile(filepath.Join(folder, name), []byte(old), 0o600); err != nil {
			t.Fatal(err)
		}
		patch.WriteString(Unified("a/"+name, "b/"+name, old, want[name]))
	}
	git := exec.Command("git", "-c", "core.autocrlf=false", "apply", "--whitespace=nowarn")
	git.Dir, git.Stdin = folder, strings.NewReader(patch.String())
	if out, err := git.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for name, text := range want {
		if got, _ := os.ReadFile(filepath.Join(folder, name)); string(got) != text {
			t.Fatalf("got %q, want %q", got, text)
		}
	}
}
