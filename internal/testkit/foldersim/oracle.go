package foldersim

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	firstWord = '一'
	// A title is long, so that a text still resembles itself after many edits.
	titleEnd = " ------------------------------------------------------------------------------------------------\n"
	// manyFiles is a mass removal in a folder of any size.
	manyFiles = 10
)

// oracle knows what people wrote and removed. It learns nothing from the machines' decisions.
type oracle struct {
	lastWord  rune
	lastTitle int
	owed      map[rune]bool   // written, and not removed by anybody who had seen it
	home      map[rune]string // the title of the text that each word was written in
	// replaced holds the titles of files that took each other's paths, which may count as a save. Their words may end up in that other file.
	replaced map[string]bool
	// blurred holds those of files that folders with no history in common had. Their words must still not be lost, but may end up twice.
	blurred map[string]bool
}

func newOracle() oracle {
	return oracle{
		owed: map[rune]bool{}, home: map[rune]string{},
		replaced: map[string]bool{}, blurred: map[string]bool{},
	}
}

func wordsOf(text string) []rune {
	return slices.DeleteFunc([]rune(text), func(char rune) bool { return char < firstWord })
}

func isBinary(content string) bool { return strings.HasPrefix(content, "\x00") }

func titleOf(content string) string {
	title, _, _ := strings.Cut(content, " ")
	return title
}

// brief is a file's content for a trace.
func brief(content string) string {
	return fmt.Sprintf("%q", strings.ReplaceAll(content, titleEnd, ": "))
}

func (o *oracle) newWord(title string) string {
	o.lastWord++
	word := firstWord + o.lastWord
	o.owed[word], o.home[word] = true, title
	return string(word)
}

func (o *oracle) newTitle() string {
	o.lastTitle++
	return fmt.Sprint("#", o.lastTitle)
}

func (o *oracle) newText() string {
	title := o.newTitle()
	return title + titleEnd + o.newWord(title) + "\n" + o.newWord(title) + "\n"
}

func (o *oracle) newBinary() string { return o.newVersion("\x00\x00\x00" + o.newTitle()) }

func (o *oracle) newVersion(title string) string { return title + " " + o.newWord(title) }

// release notes words that may be gone at the end.
func (o *oracle) release(content string) {
	for _, word := range wordsOf(content) {
		delete(o.owed, word)
	}
}

// releaseUnstored notes the words of some content that a peer's store does not have.
func (p *peer) releaseUnstored(content string) {
	stored := p.store.everything()
	for _, word := range wordsOf(content) {
		if !strings.ContainsRune(stored, word) {
			delete(p.owed, word)
		}
	}
}

// noteVacated comes at a crash: to the next start, a file that comes to a recorded path is a save of the one that was there.
func (p *peer) noteVacated() {
	for _, file := range p.store.load().Files {
		if content, has := p.store.contents[file.Content]; has && file.Path != "" && p.files[file.Path] == nil {
			p.vacated[file.Path] = append(p.vacated[file.Path], titleOf(content))
		}
	}
}

func (o *oracle) checkWords(files map[string]string) {
	at := map[rune]string{}
	for _, path := range slices.Sorted(maps.Keys(files)) {
		title := titleOf(files[path])
		for _, word := range wordsOf(files[path]) {
			switch first, seen := at[word]; {
			case o.blurred[o.home[word]] || o.blurred[title]:
			case seen:
				fail("doubled: %c is in %s and in %s", word, first, path)
			case o.home[word] != title && !o.replaced[o.home[word]] && !o.replaced[title]:
				fail("misplaced: %c was written in %s, and is in %s: %s", word, o.home[word], path, brief(files[path]))
			}
			at[word] = path
		}
	}
	for _, word := range slices.Sorted(maps.Keys(o.owed)) {
		if at[word] == "" {
			fail("lost: %c, of %q", word, o.home[word])
		}
	}
}

// startOver owes all that a settled folder holds.
func (o *oracle) startOver(files map[string]string) {
	for _, content := range files {
		for _, word := range wordsOf(content) {
			o.owed[word] = true
		}
	}
}

// checkDeletion is told of each file that a machine deletes, and has no other for.
func (p *peer) checkDeletion(file *inode) {
	if file.agreed {
		return
	}
	p.unasked = slices.DeleteFunc(p.unasked, func(at time.Time) bool { return p.now.Sub(at) > 5*time.Second })
	if p.unasked = append(p.unasked, p.now); len(p.unasked) >= manyFiles {
		fail("peer %d deleted %d files unasked", p.index, len(p.unasked))
	}
}
