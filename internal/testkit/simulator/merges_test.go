package simulator

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// apart has each peer work alone, and returns the text on which they settle after they meet again.
func apart(file, start string, seed uint64, work ...func(*peer)) (text, trace string, err error) {
	trace, err = play(Schedule{Peers: len(work), file: file, text: start}, func(w *world) {
		w.rest()
		w.random = rand.New(rand.NewPCG(seed, 3))
		for i, p := range w.peers {
			p.isolate()
			work[i](p)
		}
		w.rest()
		w.pass(longAbsence)
		text = w.meetAgain()
	})
	return text, trace, err
}

// meetAgain is settleAndCheck for a text of any words.
func (w *world) meetAgain() string {
	w.oracle = newOracle("")
	return w.settleAndCheck()
}

func saves(text string) func(*peer) { return func(p *peer) { p.put(text, false) } }

// types makes the smallest edits, as a person would.
func types(text string) func(*peer) {
	return func(p *peer) {
		for _, e := range slices.Backward(textdiff.Edits(p.screen.String(), text)) {
			p.typeEdit(edit{e.Pos, e.Delete, e.Insert})
		}
	}
}

func needGit(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil && os.Getenv("CI") == "true" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("git is the reference, and is not installed")
	}
}

// gitMerge returns what git makes of two changes, and whether that is without a conflict.
func gitMerge(t *testing.T, dir, start, ours, theirs string) (text string, clean bool) {
	t.Helper()
	for name, text := range map[string]string{"base": start, "ours": ours, "theirs": theirs} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	command := exec.Command("git", "merge-file", "--stdout", "ours", "base", "theirs")
	command.Dir = dir
	out, err := command.Output()
	if exit, ended := errors.AsType[*exec.ExitError](err); err != nil && (!ended || exit.ExitCode() > 127) {
		t.Fatal(err)
	}
	return string(out), err == nil
}

var markerLine = regexp.MustCompile(`^(<{7,} (ana|ben|cy|dee|eli|\(above\))|={7,}|>{7,} (ana|ben|cy|dee|eli))$`)

func isMarker(line string) bool { return markerLine.MatchString(strings.TrimSuffix(line, "\n")) }

func hasMarkers(text string) bool { return strings.Contains(text, "<<<<<<< ") }

// madeUp returns the parts of a text that are in no source, leaving out markers. Parts is how to cut a text.
func madeUp(text string, parts func(string) []string, sources ...string) (strange []string) {
	known := map[string]bool{}
	for _, source := range sources {
		for _, part := range parts(source) {
			known[part] = true
		}
	}
	plain := slices.DeleteFunc(linesOf(text), markerLine.MatchString)
	return slices.DeleteFunc(parts(strings.Join(plain, "\n")), func(part string) bool { return known[part] })
}

func linesOf(text string) []string { return strings.Split(text, "\n") }

// linesByInk is linesOf without white space, since a formatter's work merges with any other.
func linesByInk(text string) []string {
	lines := linesOf(text)
	for i, line := range lines {
		lines[i] = strings.Join(strings.Fields(line), "")
	}
	return lines
}

// coder changes real code at random, and remembers what it did.
type coder struct {
	*peer
	added   []string // lines, some of them blank or repeats
	changed map[int]string
	origins []int // of each present line, its number at the start, or -1
	text    string
}

func (c *coder) apply(e edit) {
	c.text = e.on(c.text)
	if c.random.IntN(2) == 0 {
		c.typeEdit(e)
	} else {
		c.put(c.text, false)
	}
	c.rest()
}

var wordPattern = regexp.MustCompile(`\w+`)

// work makes some changes near each other's, so that they often meet.
func (c *coder) work(near int, addsOnly bool) {
	c.text, c.changed = c.screen.String(), map[int]string{}
	for line := range c.screen.Lines() {
		c.origins = append(c.origins, line)
	}
	for i := range 1 + c.random.IntN(3) {
		lines := strings.SplitAfter(c.text, "\n")
		at := min(len(lines)-2, near+c.random.IntN(12))
		start, kind := len(strings.Join(lines[:at], "")), c.random.IntN(4)
		own := fmt.Sprint(c.person(), i)
		words := wordPattern.FindAllStringIndex(lines[at], -1)
		switch {
		case isMarker(lines[at]):
		case !addsOnly && kind == 0 && c.origins[at] >= 0:
			c.changed[c.origins[at]], c.origins = "", slices.Delete(c.origins, at, at+1)
			c.apply(edit{start, len(lines[at]), ""})
		case !addsOnly && kind == 1 && c.origins[at] >= 0 && len(words) > 0:
			word := words[c.random.IntN(len(words))]
			c.changed[c.origins[at]] = strings.TrimSuffix(lines[at][:word[0]]+own+lines[at][word[1]:], "\n")
			c.apply(edit{start + word[0], word[1] - word[0], own})
		default:
			line := []string{"\n", lines[at], lines[c.random.IntN(len(lines)-1)], "\t// " + own + "\n"}[c.random.IntN(4)]
			if isMarker(line) {
				continue
			}
			c.added, c.origins = append(c.added, strings.TrimSuffix(line, "\n")), slices.Insert(c.origins, at, -1)
			if start > 0 && c.random.IntN(2) == 0 { // Enter at the end of the line above
				c.apply(edit{start - 1, 0, "\n" + strings.TrimSuffix(line, "\n")})
			} else {
				c.apply(edit{start, 0, line})
			}
		}
	}
}

// codersNear returns work for some peers, and the coders that it fills in.
func codersNear(peers, near int, addsOnly bool) (coders []*coder, work []func(*peer)) {
	coders = make([]*coder, peers)
	for i := range coders {
		work = append(work, func(p *peer) {
			coders[i] = &coder{peer: p}
			coders[i].work(near, addsOnly)
		})
	}
	return coders, work
}

func count(lines []string, line string) (n int) {
	for _, each := range lines {
		if each == line {
			n++
		}
	}
	return n
}

// checkMerge holds the merge of some coders' work to the rules of docs/reference/merging.md.
func checkMerge(start, merged string, coders []*coder, addsOnly, mayRepeat bool) error {
	lines, sources := linesOf(merged), []string{start}
	for _, c := range coders {
		sources = append(sources, c.text)
	}
	if strange := madeUp(merged, linesOf, sources...); len(strange) > 0 {
		return fmt.Errorf("nobody wrote %q", strange)
	}
	var markers string
	var outside []string
	for _, line := range lines {
		if markerLine.MatchString(line) {
			markers += line[:1]
		} else if len(markers)%3 == 0 {
			outside = append(outside, line)
		}
	}
	// Several versions in a conflict may have a line in common.
	isThere := func(line string, times int) bool {
		return count(lines, line) == times || mayRepeat && count(lines, line) > times && count(outside, line) < times
	}
	if strings.ReplaceAll(markers, "<=>", "") != "" {
		return fmt.Errorf("the markers come as %s", markers)
	}
	for i, c := range coders {
		for _, line := range c.added {
			if n := count(lines, line); addsOnly && n < count(linesOf(c.text), line) || strings.Contains(line, "// "+c.person()) && !isThere(line, count(linesOf(c.text), line)) {
				return fmt.Errorf("%s added %q, which is there %d times", c.person(), line, n)
			}
		}
		for number, line := range c.changed {
			if line == "" {
				continue
			}
			if n := count(lines, line); !isThere(line, count(linesOf(c.text), line)) {
				return fmt.Errorf("%s's %q is there %d times", c.person(), line, n)
			}
			for _, other := range coders[:i] {
				// Once anyone has repeated a line, each change may fall on another copy, as in git.
				repeats := slices.ContainsFunc(coders, func(each *coder) bool { return slices.Contains(each.added, linesOf(start)[number]) })
				if other.changed[number] != "" && !repeats && markers == "" {
					return fmt.Errorf("%s and %s both changed line %d, and there are no markers", c.person(), other.person(), number+1)
				}
			}
		}
	}
	return nil
}

var quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"$`)

// changesIn shortens each text in a trace to the lines in which it differs from the start.
func changesIn(trace, start string) string {
	lines := linesOf(trace)
	for i, line := range lines {
		lines[i] = quoted.ReplaceAllStringFunc(line, func(literal string) string {
			text, _ := strconv.Unquote(literal)
			isContext := func(line string) bool { return line == "" || line[0] == ' ' }
			return fmt.Sprintf("%q", slices.DeleteFunc(linesOf(textdiff.Unified("", "", start, text)), isContext))
		})
	}
	return strings.Join(lines, "\n")
}

// seedsAfter returns some that once failed, and then those that the flags ask for.
func seedsAfter(seeds ...uint64) []uint64 {
	for seed := range *schedules / 4 {
		seeds = append(seeds, *firstSeed+seed)
	}
	return seeds
}

func TestRealCodeThatWasChangedApartMergesByTheRules(t *testing.T) {
	needGit(t)
	data, err := os.ReadFile("testdata/code.txt")
	if err != nil {
		t.Fatal(err)
	}
	start, dir := string(data), t.TempDir()
	var cleanInGit, unlikeGit, failed int
	once := []uint64{
		646, 1238, 1886, // one meeting makes a conflict of lines that another merges
		531, 698, 847, 4318, // two corrections move one line to different places
		6827, 10639, // work done apart meets at two peers that have both only just got it
		5199, 11979, 36603, // a correction moves the line end that is another's blank line
	}
	for i, seed := range seedsAfter(once...) {
		if failed >= int(*failures) {
			break
		}
		near, addsOnly := int(seed*7)%strings.Count(start, "\n"), seed%3 == 0
		coders, work := codersNear([]int{2, 2, 3, 4}[seed%4], near, addsOnly)
		merged, trace, err := apart("code.go", start, seed, work...)
		if err == nil {
			err = checkMerge(start, merged, coders, addsOnly, len(coders) > 2 && i >= len(once))
		}
		if err == nil && len(coders) == 2 {
			if want, clean := gitMerge(t, dir, start, coders[0].text, coders[1].text); clean {
				cleanInGit++
				if merged != want {
					unlikeGit++
					t.Logf("-seed %d: unlike git's merge:\n%s", seed, textdiff.Unified("git", "ours", want, merged))
				}
			}
		}
		if err != nil {
			failed++
			t.Errorf("-seed %d -schedules 4: %v\n%s", seed, err, changesIn(trace, start))
		}
	}
	// Among repeated lines two diffs can both be right.
	t.Logf("%d of the %d merges that are clean in git differ from it", unlikeGit, cleanInGit)
	if 100*unlikeGit > cleanInGit {
		t.Fail()
	}
}

func TestWorkInAndAroundAnOpenConflictLosesNothing(t *testing.T) {
	data, err := os.ReadFile("testdata/code.txt")
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.SplitAfter(string(data), "\n")[:30]
	open := []string{"<<<<<<< ana\n", "\tfirst(1)\n", "\tsecond(2)\n", "=======\n", "\tthird(3)\n", "\tfourth(4)\n", ">>>>>>> ben\n"}
	start := strings.Join(slices.Insert(lines, 12, open...), "")
	for _, seed := range seedsAfter(25963) { // a version's label is taken for its latest author
		coders, work := codersNear(2+int(seed%2), 10, false)
		merged, trace, err := apart("code.go", start, seed, work...)
		if err == nil {
			err = checkMerge(start, merged, coders, false, true)
		}
		for _, line := range open {
			if !isMarker(line) && !strings.Contains(merged, line) && !slices.ContainsFunc(coders, func(c *coder) bool { return !strings.Contains(c.text, line) }) {
				err = fmt.Errorf("%q is lost", line)
			}
		}
		if err != nil {
			t.Errorf("-seed %d -schedules 4: %v\n%s", seed, err, changesIn(trace, start))
		}
	}
}

// What both remove came by a later change than its neighbours, so their IDs do not tell where it stood.
func TestRemovingWhatWasAddedLaterIsAChange(t *testing.T) {
	for _, c := range []struct{ first, later, anas, bens string }{
		{"x = 5\n", "x = -5\n", "x = 5\n", "x = 7\n"},
		{"run(1)\n", "// run(1)\n", "run(1)\n", "walk(1)\n"},
	} {
		_, err := play(Schedule{Peers: 2, file: "a.go", text: c.first}, func(w *world) {
			w.rest()
			saves(c.later)(w.peers[0])
			w.rest()
			for i, text := range []string{c.anas, c.bens} {
				w.peers[i].isolate()
				saves(text)(w.peers[i])
			}
			w.rest()
			w.pass(longAbsence)
			if text := w.meetAgain(); !hasMarkers(text) || !strings.Contains(text, c.anas) || !strings.Contains(text, c.bens) {
				fail("got %q", text)
			}
		})
		if err != nil {
			t.Errorf("from %q: %v", c.later, err)
		}
	}
}

// A comparison by lines alone would find the old line on either side of the new one.
func TestATwinBesideARepeatedLineCountsOnce(t *testing.T) {
	for _, c := range []struct{ start, before, repeat string }{
		{"a()\nb()\n", "a()\n", "b()\n"},
		{"a()\n", "a()\n", "\n"},
	} {
		typed, saved := c.before+c.repeat+"once()\n"+c.start[len(c.before):], c.before+"once()\n"+c.start[len(c.before):]
		text, _, err := apart("a.go", c.start, 1, func(p *peer) { p.typeEdit(edit{len(c.before), 0, c.repeat + "once()\n"}) }, saves(saved))
		if err != nil || text != typed {
			t.Errorf("from %q came %q: %v", c.start, text, err)
		}
	}
}

func TestNoTypedDeletionVanishesInAnothers(t *testing.T) {
	deleting := func(pos, count int, insert string) func(*peer) {
		return func(p *peer) {
			for i := count; i > 0; i-- {
				p.typeEdit(edit{pos + i - 1, 1, ""})
			}
			if insert != "" {
				p.typeEdit(edit{pos, 0, insert})
			}
			p.rest()
			p.quit()
			p.start()
		}
	}
	for _, c := range []struct {
		file, start, anas, bens string
		ana, ben                func(*peer)
	}{
		{"a.go", "x = -5\n", "x = 5\n", "x = 7\n", deleting(4, 1, ""), deleting(4, 2, "7")},
		{"a.go", "if !ok {\n", "if ok {\n", "if done {\n", deleting(3, 1, ""), types("if done {\n")},
		{"a.md", "Do not run it\n", "Do run it\n", "Do never run it\n", deleting(3, 4, ""), deleting(3, 3, "never")},
		{"a.go", "x = -5\n", "x = 5\n", "x = 5\n", deleting(4, 1, ""), deleting(4, 1, "")},
	} {
		text, _, err := apart(c.file, c.start, 1, c.ana, c.ben)
		if err != nil || hasMarkers(text) != (c.anas != c.bens) || !strings.Contains(text, c.anas) || !strings.Contains(text, c.bens) {
			t.Errorf("from %q came %q: %v", c.start, text, err)
		}
	}
}

// A program appends the same line again and again, through the file's name or a descriptor that it keeps open.
func TestTypingBesideALogKeepsEveryLine(t *testing.T) {
	for seed := range uint64(60) {
		line, ticks, notes := []string{"tick\n", "\n", "ok ok\n"}[seed%3], 3, 0
		_, err := play(Schedule{Peers: 2, file: "run.log", text: "notes\n" + strings.Repeat(line, ticks)}, func(w *world) {
			w.rest()
			w.random = rand.New(rand.NewPCG(seed, 4))
			logger, typist := w.peers[0], w.peers[1]
			if seed%2 == 0 {
				logger.writer = logger.file
			}
			for range 60 {
				switch w.random.IntN(4) {
				case 0:
					ticks++
					if logger.writer != nil {
						logger.writer.text += line
						logger.touched = true
					} else {
						logger.put(logger.text()+line, true)
					}
				case 1:
					notes++
					typist.typeEdit(edit{typist.screen.Len(), 0, fmt.Sprintf("note %d\n", notes)})
				case 2:
					logger.tick()
					logger.work(1 + w.random.IntN(6))
					w.deliver(w.random.IntN(4))
				default:
					w.pass(200 * time.Millisecond)
				}
			}
			w.rest()
			text := w.meetAgain()
			lines := slices.Collect(strings.Lines(text))
			if count(lines, line) != ticks || len(lines) != 1+ticks+notes || strings.Count(text, "\nnote ") != notes {
				fail("%d lines %q and %d notes became %q", ticks, line, notes, text)
			}
		})
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestKeysInTouchOrInAShortDropMergeByCharacters(t *testing.T) {
	for absence, wantMarkers := range map[time.Duration]bool{0: false, 20 * time.Second: false, longAbsence: true} {
		_, err := play(Schedule{Peers: 3, file: "a.go", text: "x = 1\n\nend\n"}, func(w *world) {
			w.rest()
			w.pass(time.Hour)
			ana, ben, cy := w.peers[0], w.peers[1], w.peers[2]
			ben.isolate()
			types("x = 2\n\nend\n")(ana)
			types("x = 3\n\nend\n")(ben)
			saves("x = 1\n\nthe end\n")(cy)
			w.pass(0)
			w.pass(absence)
			text := w.meetAgain()
			if byCharacters := text == "x = 23\n\nthe end\n" || text == "x = 32\n\nthe end\n"; hasMarkers(text) != wantMarkers || byCharacters == wantMarkers {
				fail("got %q", text)
			}
		})
		if err != nil {
			t.Errorf("after %v: %v", absence, err)
		}
	}
}
