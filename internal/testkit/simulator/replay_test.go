package simulator

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

var (
	replayed   = flag.Int("files", 1000, "how many files of real merges to replay from each repository")
	replayInto = flag.String("keep", "", "a folder for the texts of each replayed file that needs a look")
)

// maxReplayed leaves out the few huge files, such as translations, which would take most of the time.
const maxReplayed = 256 << 10

// realMerge is a file that both parents of a merge commit changed, each in its own way.
type realMerge struct{ commit, file, start, ours, theirs string }

type repository struct {
	*testing.T
	dir string
}

func (r repository) git(args ...string) (string, bool) {
	out, err := exec.Command("git", append([]string{"-C", r.dir}, args...)...).Output()
	return string(out), err == nil
}

// changes returns the old and the new blob of each file that a commit has modified since another.
func (r repository) changes(from, to string) map[string][2]string {
	blobs := map[string][2]string{}
	out, _ := r.git("diff-tree", "-r", "--diff-filter=M", from, to)
	for line := range strings.Lines(out) {
		if head, file, _ := strings.Cut(strings.TrimSpace(line), "\t"); strings.HasPrefix(head, ":100") {
			blobs[file] = [2]string(strings.Fields(head)[2:4])
		}
	}
	return blobs
}

// merges yields them from the newest commit back, at most two from one, and none twice.
func (r repository) merges(yield func(realMerge) bool) {
	out, ok := r.git("rev-list", "--merges", "--max-parents=2", "--parents", "HEAD")
	if !ok {
		r.Fatalf("git cannot list the merges of %s", r.dir)
	}
	seen := map[[2]string]bool{}
	for line := range strings.Lines(out) {
		commits := strings.Fields(line)
		start, _ := r.git("merge-base", commits[1], commits[2])
		start = strings.TrimSpace(start)
		if start == "" || start == commits[1] {
			continue
		}
		ours, theirs := r.changes(start, commits[1]), r.changes(start, commits[2])
		var files []string
		for file, blobs := range ours {
			if other, both := theirs[file]; both && other != blobs && !seen[[2]string{blobs[1], other[1]}] {
				files, seen[[2]string{blobs[1], other[1]}] = append(files, file), true
			}
		}
		slices.Sort(files)
		for _, file := range files[:min(len(files), 2)] {
			var texts []string
			for _, blob := range []string{ours[file][0], ours[file][1], theirs[file][1]} {
				if text, ok := r.git("cat-file", "blob", blob); ok && text != "" && len(text) <= maxReplayed && utf8.ValidString(text) && !strings.ContainsAny(text, "\x00\r") {
					texts = append(texts, text)
				}
			}
			if len(texts) == 3 && !yield(realMerge{commits[0], file, texts[0], texts[1], texts[2]}) {
				return
			}
		}
	}
}

// tally counts what became of the replayed files.
type tally struct{ files, cleanInGit, likeGit, wholeVersions, conflictInGit, marked, madeUp int }

func (c *tally) add(m realMerge, merged, gits string, clean bool) (complaint string) {
	c.files++
	parts := linesByInk
	if slices.Contains([]string{"", ".txt", ".md", ".rst", ".adoc"}, path.Ext(m.file)) {
		parts = strings.Fields // prose merges by words
	}
	if strange := madeUp(merged, parts, m.ours, m.theirs); len(strange) > 0 {
		c.madeUp++
		complaint = fmt.Sprintf("nobody wrote %q", strange)
	}
	switch {
	case language.Generated(m.file):
		c.wholeVersions++
	case !clean:
		c.conflictInGit++
		if hasMarkers(merged) {
			c.marked++
		}
	case merged == gits:
		c.cleanInGit, c.likeGit = c.cleanInGit+1, c.likeGit+1
	default:
		c.cleanInGit++
		complaint += "unlike git's merge:\n" + textdiff.Unified("git", "ours", gits, merged)
	}
	return complaint
}

// Two peers each make one parent's change to a file while apart: the first by saving, the second by saving or typing in turn.
func TestRealMergesReplay(t *testing.T) {
	repositories := filepath.SplitList(os.Getenv("ESBT_MERGES"))
	if len(repositories) == 0 {
		t.Skip("ESBT_MERGES names no git repositories to take merges from")
	}
	var all tally
	scratch := t.TempDir()
	for _, dir := range repositories {
		before, commits := all.files, map[string]bool{}
		for m := range (repository{t, dir}).merges {
			second := []func(string) func(*peer){saves, types}[all.files%2]
			merged, _, err := apart(m.file, m.start, 0, saves(m.ours), second(m.theirs))
			if err != nil {
				t.Fatalf("%s in %s: %.500v", m.file, m.commit, err)
			}
			gits, clean := gitMerge(t, scratch, m.start, m.ours, m.theirs)
			complaint := all.add(m, merged, gits, clean)
			if complaint != "" {
				t.Logf("%s in %s: %.3000s", m.file, m.commit, complaint)
			}
			if *replayInto != "" && (complaint != "" || !clean) {
				keep(t, m, map[string]string{"base": m.start, "ours": m.ours, "theirs": m.theirs, "git": gits, "merged": merged})
			}
			commits[m.commit] = true
			if all.files-before == *replayed {
				break
			}
		}
		t.Logf("%s: %d files of %d merge commits", dir, all.files-before, len(commits))
	}
	t.Logf("%+v", all)
	if all.files == 0 || all.madeUp > 0 || 100*all.likeGit < 99*all.cleanInGit {
		t.Error("want no text made up, and 99% of git's clean merges")
	}
}

func keep(t *testing.T, m realMerge, texts map[string]string) {
	dir := filepath.Join(*replayInto, m.commit[:10]+"-"+path.Base(m.file))
	if err := os.MkdirAll(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	for name, text := range texts {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}
