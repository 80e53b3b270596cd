//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// checkpoints lists the IDs in the history of the folder or of one path, newest first.
func (s *sharer) checkpoints(path ...string) (ids []string) {
	s.t.Helper()
	var list []struct{ ID int64 }
	s.must(json.Unmarshal([]byte(s.mustRun(append([]string{"history", "--room", "app", "--json"}, path...)...)), &list))
	for _, checkpoint := range list {
		ids = append(ids, fmt.Sprint(checkpoint.ID))
	}
	return ids
}

func TestTheHistoryHasWhatWasTypedJustBeforeAKill(t *testing.T) {
	t.Parallel()
	const typed = "typed a\n"
	for name, lose := range map[string]func(ana *sharer, first string) (restore []string){
		"a removal": func(ana *sharer, _ string) []string {
			ana.inApp("rm a")
			ana.waitOutput("history a", "removed")
			return []string{ana.checkpoints("a")[0], "a"}
		},
		"a restore": func(ana *sharer, first string) []string {
			said := ana.mustRun("restore", "--room", "app", first)
			ana.waitFolder(named("a", "b"))
			return regexp.MustCompile(`before that is checkpoint (\d+)`).FindStringSubmatch(said)[1:]
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana := scriptedSharer(t, "ana", "put a b").start()
			ana.waitOutput("history", "2 files")
			first := ana.checkpoints()[0]
			e := ana.outsideEditor("nvim", "app")
			e.Type(e.open("app/a"), 0, 0, "typed ")
			ana.waitFile("app/a", typed)
			ana.kill()
			ana.start().stop()

			ana.mustRun(append([]string{"restore", "--room", "app"}, lose(ana.start(), first)...)...)
			ana.waitFolder(named("b").with("a", typed))
		})
	}
}

func TestOneFilesCheckpointDoesNotRestoreTheFolder(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", "put a b c; touch -t 202001010000 a b c").start()
	ana.waitOutput("history", "3 files")
	if r := ana.run("restore", "--room", "app", "1"); r.code != 1 || !strings.Contains(r.stderr, "is of one file") {
		t.Errorf("it exited with %d: %s%s", r.code, r.stdout, r.stderr)
	}
	ana.wantFolder(named("a", "b", "c"))
}
