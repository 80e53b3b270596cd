//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// Each file has lines that name it and that nobody removes, so it is known under any name.
const (
	titled   = `titled() { for f; do mkdir -p "$(dirname "$f")"; seq 30 | sed "s,^,file=$f line ," > "$f"; done; }; `
	titleKey = "file="
)

// In these, $F is a file that the peer has, $NEW a path that nobody has used, and $WORD a line that nobody has written. Any may fail.
// If the room renames $F between a copy and rm, the copy is taken back, since it would rightly be a second file.
var folderActs = []string{
	`mv $F $NEW`, `mv $F $NEW`, `mv $F $NEW; echo $WORD >> $NEW`, `mv $F $NEW; sed -i "2i $WORD" $NEW`, `cp $F $NEW; rm $F || { rm $NEW; false; }`,
	`sed "3i $WORD" $F > $NEW; rm $F || { rm $NEW; false; }`,
	`mv $F ../aside; titled $F-$WORD; mv ../aside $NEW`, `test $(dirname $F) != . && mv $(dirname $F) $WORD.d`,
	`echo $WORD >> $F`, `echo $WORD >> $F`, `sed -i "1i $WORD" $F`, `sed -i "9i $WORD" $F`,
	`rm $F`, `rm $F`, `titled $NEW`,
}

// takeIn returns once the running room has read the folder.
func (s *sharer) takeIn() { s.run("files", "--room", "app", "--share", "no-such-file") }

// agree waits until all have the same files, after everything that each has done has reached the others. It keeps what a peer
// has removed in bulk, and shares the removal of a folder that was emptied here.
func agree(t *testing.T, peers []*sharer) (files project) {
	t.Helper()
	for round := range 2 {
		for _, s := range peers {
			s.write(fmt.Sprint("app/done-", s.name, round), fmt.Sprintln("done", s.name, round))
		}
		eventually(t, func() error {
			files = peers[0].files()
			for _, s := range peers {
				if q := s.run("answer", "--room", "app").stdout; strings.Contains(q, "keep them, for everyone") {
					s.run("answer", "--room", "app", "keep")
				} else if strings.Contains(q, "unmount a drive") {
					s.run("answer", "--room", "app", "share")
				}
				s.takeIn()
				if files[fmt.Sprint("done-", s.name, round)] == "" {
					return fmt.Errorf("%s lacks %s's last file", peers[0].name, s.name)
				}
				if err := s.differsFrom(files); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return files
}

func TestAFileIsThereOnceWhateverCrosses(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, random *rand.Rand) {
		ana := scriptedSharer(t, "ana", titled+"titled a b src/c src/d lib/e lib/f; put keep/1 keep/2 keep/3 keep/4 keep/5 keep/6").start()
		peers := []*sharer{ana, newSharer(t, "ben", nil).join(ana), newSharer(t, "cy", nil).join(ana)}
		running := map[*sharer]bool{}
		for _, s := range peers {
			s.waitFolder(ana.files())
			running[s] = true
		}
		start := func(s *sharer) {
			var flags []string
			for _, other := range peers {
				if running[other] {
					flags = append(flags, "--peer", other.addr())
				}
			}
			s.start(flags...).addr()
			running[s] = true
		}
		removed, words := map[string]bool{}, map[string]string{}
		for step := range 24 {
			s := oneOf(random, peers...)
			files := s.files()
			maps.DeleteFunc(files, func(path, content string) bool {
				return titleIn(content) == "" || strings.Contains(path, ".esbt-") // a kill leaves those until the next start
			})
			if len(files) > 0 {
				path, act, word := oneOf(random, slices.Sorted(maps.Keys(files))...), oneOf(random, folderActs...), fmt.Sprint("word", step, "x")
				script := fmt.Sprintf("F=%s NEW=%snew%d WORD=%s; mkdir -p $(dirname $NEW)\n%s", path, oneOf(random, "", "src/"), step, word, act)
				t.Logf("%s: %s", s.name, script)
				if output, err := s.tryScript("cd app; " + titled + script); err != nil {
					t.Logf("that fails: %s", output)
				}
				title := titleIn(files[path])
				removed[title] = removed[title] || act == "rm $F"
				for _, content := range s.files() {
					if titleIn(content) == title && strings.Contains(content, word+"\n") {
						words[word] = title
					}
				}
			}
			switch n := random.IntN(8); {
			case !running[s] && n < 4:
				t.Logf("%s starts", s.name)
				start(s)
			case running[s] && n < 2:
				t.Logf("%s is killed", s.name)
				s.kill()
				running[s] = false
			case running[s] && n < 3:
				t.Logf("%s stops", s.name)
				s.stop()
				running[s] = false
			case running[s] && n < 5:
				s.takeIn()
			}
		}
		for _, s := range peers {
			if !running[s] {
				start(s)
			}
		}
		files, at := agree(t, peers), map[string]string{}
		for path, content := range files.sorted() {
			if title := titleIn(content); title != "" && at[title] != "" {
				t.Errorf("twice: %s is at %s and at %s", title, at[title], path)
			} else {
				at[title] = path
			}
		}
		for word, title := range words {
			if count := strings.Count(files[at[title]], word+"\n"); count > 1 || count == 0 && !removed[title] {
				t.Errorf("%s is %d times in %s, at %q", word, count, title, at[title])
			}
		}
		for _, title := range []string{"a", "b", "src/c", "src/d", "lib/e", "lib/f"} {
			if at[title] == "" && !removed[title] {
				t.Errorf("%s is lost", title)
			}
		}
	})
}

func titleIn(content string) string {
	_, rest, _ := strings.Cut(content, titleKey)
	title, _, _ := strings.Cut(rest, " ")
	return title
}
