package roomsim

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/room"
)

const (
	firstWord = '一'
	// manyFiles is a mass removal in a folder of any size.
	manyFiles = 10
)

var (
	// A title is long, so that a text resembles itself after many edits, and no other.
	titleEnd     = " " + strings.Repeat("-", 300) + "\n"
	titlePattern = regexp.MustCompile(`#\d+`)
	// additions are what people add to a text, with a word for each W.
	additions = []string{"\tuse(W)\n", "\tuse(W)\n", "\n\tuse(W)\n", "\tif bad(W) {\n\t\treturn err\n\t}\n", "\n"}
)

// oracle knows what people wrote and removed. It learns nothing from the rooms' decisions.
type oracle struct {
	binaries  string // every version that was made
	lastWord  rune
	lastTitle int
	lastMark  int
	owed      map[rune]bool   // written, and not removed by anybody who had seen it
	kept      map[rune]bool   // perhaps removed, by an act that leaves it in a history or a backup
	unread    map[rune]*peer  // written by a program at that peer, whose room may never have read it
	home      map[rune]string // the title of the text that each word was written in
	// replaced holds the titles of files that took each other's paths, which may count as a save. Their words may end up in that other file.
	replaced map[string]bool
	// blurred holds those of files that a person chose between, or restored. Their words must still not be lost, but may end up twice.
	blurred map[string]bool
}

func newOracle() oracle {
	return oracle{
		owed: map[rune]bool{}, kept: map[rune]bool{}, unread: map[rune]*peer{}, home: map[rune]string{},
		replaced: map[string]bool{}, blurred: map[string]bool{},
	}
}

func wordsOf(text string) []rune {
	return slices.DeleteFunc([]rune(text), func(char rune) bool { return char < firstWord })
}

func isBinary(content string) bool { return strings.HasPrefix(content, "\x00") }

func titleOf(content string) string { return titlePattern.FindString(content) }

// brief is a file's content for a trace.
func brief(content string) string {
	return fmt.Sprintf("%q", strings.NewReplacer(titleEnd, ": ", "\t", "", "\n", "¶").Replace(content))
}

// withWords puts new words in a pattern. They are written by a program at a peer, or with nil typed.
func (o *oracle) withWords(by *peer, title, pattern string) string {
	return strings.Map(func(char rune) rune {
		if char != 'W' {
			return char
		}
		o.lastWord++
		word := firstWord + o.lastWord
		o.owed[word], o.home[word], o.unread[word] = true, title, by
		return word
	}, pattern)
}

func (o *oracle) newTitle() string {
	o.lastTitle++
	return fmt.Sprint("#", o.lastTitle)
}

func (o *oracle) newText(by *peer) string {
	title := o.newTitle()
	return "// " + title + titleEnd + o.withWords(by, title, "func f() error {\n\tuse(W)\n\n\tif bad(W) {\n\t\treturn err\n\t}\n\n\treturn err\n}\n")
}

func (o *oracle) newBinary(by *peer) string { return o.newVersion(by, o.newTitle()) }

func (o *oracle) newVersion(by *peer, title string) string {
	content := "\x00\x00\x00" + title + o.withWords(by, title, " W\n")
	o.binaries += content
	return content
}

// change is an edit of whole lines. Its position counts characters.
type change struct {
	at             int
	removed, added string
}

// newChange adds some lines under a text's title, or removes one. It also returns the result.
func (w *world) newChange(by *peer, text string) (c change, result string) {
	lines := strings.SplitAfter(text, "\n")
	line := min(1+w.random.IntN(len(lines)), len(lines)-1)
	before, after := strings.Join(lines[:line], ""), strings.Join(lines[line:], "")
	c.at = len([]rune(before))
	if after != "" && !strings.ContainsAny(lines[line], "#<=>") && w.oneIn(3) { // titles and a conflict's markers stay
		c.removed = lines[line]
	} else {
		c.added = w.withWords(by, titleOf(text), pick(w, additions))
	}
	return c, before + c.added + after[len(c.removed):]
}

// forget notes words that may be gone without a trace.
func (o *oracle) forget(content string) {
	for _, word := range wordsOf(content) {
		delete(o.owed, word)
		delete(o.kept, word)
	}
}

// forgetUnread is for a disk that is lost, with all that only it may have.
func (o *oracle) forgetUnread(p *peer) {
	for word, by := range o.unread {
		if by == p {
			o.forget(string(word))
		}
	}
}

// remove notes words that an act at a peer takes away.
func (o *oracle) remove(at *peer, content string) {
	for _, word := range wordsOf(content) {
		if o.unread[word] == at {
			o.forget(string(word))
		} else if o.owed[word] {
			delete(o.owed, word)
			o.kept[word] = true
		}
	}
}

// blurDifferences comes with a choice between two sides. It may take away any word that not every disk has.
func (w *world) blurDifferences() {
	var folders []map[string]string
	for _, p := range w.peers {
		folders = append(folders, p.sharedFiles())
	}
	everywhere := map[rune]bool{}
	for _, files := range folders {
		for path, content := range files {
			differs := slices.ContainsFunc(folders, func(other map[string]string) bool { return other[path] != content })
			w.blurred[titleOf(content)] = w.blurred[titleOf(content)] || differs
			for _, word := range wordsOf(content) {
				everywhere[word] = !differs
			}
		}
	}
	for word := range maps.Clone(w.owed) {
		if !everywhere[word] {
			w.remove(&peer{}, string(word))
		}
	}
}

// blurAll comes with a restore, which may take away any word, and bring any back.
func (o *oracle) blurAll() {
	for word, title := range o.home {
		o.blurred[title] = true
		o.remove(&peer{}, string(word))
	}
}

func (o *oracle) checkWords(files map[string]string) {
	at := map[rune]string{}
	for _, path := range slices.Sorted(maps.Keys(files)) {
		title := titleOf(files[path])
		for _, word := range wordsOf(files[path]) {
			switch first, seen := at[word]; {
			case o.blurred[o.home[word]] || o.blurred[title]:
			case first == path && strings.Contains(files[path], "<<<<<<<"): // each version in a conflict is whole
			case seen:
				fail("doubled: %c is in %s and in %s: %s", word, first, path, brief(files[path]))
			case o.home[word] != title && !o.replaced[o.home[word]] && !o.replaced[title]:
				fail("misplaced: %c was written in %s, and is in %s: %s", word, o.home[word], path, brief(files[path]))
			}
			at[word] = path
		}
	}
	for _, word := range slices.Sorted(maps.Keys(o.owed)) {
		if at[word] == "" {
			fail("lost: %c, of %s", word, o.home[word])
		}
	}
}

func (w *world) checkHistory(files map[string]string) {
	found, unasked := strings.Join(slices.Collect(maps.Values(files)), ""), w.peers
	for _, word := range slices.Sorted(maps.Keys(w.kept)) {
		for ; !strings.ContainsRune(found, word); unasked = unasked[1:] {
			if len(unasked) == 0 {
				fail("in no history: %c, of %s", word, w.home[word])
			}
			found += unasked[0].history() + unasked[0].backups()
		}
	}
}

func (p *peer) openStore() *store.Store {
	s, err := store.OpenExisting(p.dataDir, roomName)
	must(err)
	return s
}

// history joins all the states that a peer's store has kept.
func (p *peer) history() string {
	s := p.openStore()
	defer s.Close() //nolint:errcheck // only read
	last, err := s.LastState()
	must(err)
	var all strings.Builder
	for id := range last {
		state, err := s.State(id + 1)
		if errors.Is(err, fs.ErrNotExist) || err == nil && state.Content == (store.Hash{}) {
			continue
		}
		must(err)
		content, err := room.StateContent(s, state)
		must(err)
		all.WriteString(content)
	}
	return all.String()
}

func (p *peer) backups() (all string) {
	files, err := readData(filepath.Join(p.dataDir, "backups"))
	must(err)
	for _, raw := range files {
		all += string(raw)
	}
	for path, content := range p.files() {
		if strings.HasPrefix(path, textFile+".backup") {
			all += content
		}
	}
	return all
}

// startOver owes all that a settled folder holds.
func (o *oracle) startOver(files map[string]string) {
	clear(o.kept)
	clear(o.unread)
	for _, content := range files {
		for _, word := range wordsOf(content) {
			o.owed[word] = true
		}
	}
}
