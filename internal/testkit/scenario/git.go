package scenario

import (
	"os"
	"os/exec"
)

// Commit makes dir a git repository that tracks every file in it. Equal folders get the same commit, as clones have.
func Commit(t T, dir string) {
	t.Helper()
	const date = "2020-01-01T00:00:00Z"
	for _, args := range [][]string{{"init", "-qb", "main"}, {"add", "-f", "."}, {"commit", "-qm", "Start"}} {
		cmd := exec.Command("git", append([]string{"-c", "user.name=ana", "-c", "user.email=ana@example.org", "-c", "gc.auto=0"}, args...)...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GIT_AUTHOR_DATE="+date, "GIT_COMMITTER_DATE="+date)
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("git %s: %v: %s", args[0], err, output)
		}
	}
}
