package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/ui"
)

func TestAGuestsSeatHasNothingOfTheRepository(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "f")
	if err := os.WriteFile(file, []byte("from before\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := exec.LookPath("git"); err != nil {
		scenario.Unavailable(t, "git is not installed")
	}
	scenario.Commit(t, dir)
	if err := os.WriteFile(file, []byte("now\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	var host, guest ui.Seat
	sitter{dir: dir}.handGit(&host)
	sitter{dir: dir, guest: true}.handGit(&guest)
	if text, _ := host.Git.Committed(file, ""); text != "from before\n" || len(host.Git.Differing(dir)) != 1 {
		t.Errorf("the host's commit has %q", text)
	}
	_, found := guest.Git.Committed(file, "")
	_, refusal := guest.Git.CatchUp(t.Context())
	if found || refusal == nil || guest.Missed != nil || guest.Git.Differing(dir) != nil || guest.Git.SuggestCredit() != "" {
		t.Error("the guest reaches the repository")
	}
}
