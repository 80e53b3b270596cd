package ui

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const (
	maxEndings   = 50
	endingsShown = 4
)

// completion is the ways to end a word, through which the key goes round.
type completion struct {
	prefix  string
	endings []string
	chosen  int // len(endings) for none: the word as it was typed
}

func (c completion) ending() string {
	if c.chosen < len(c.endings) {
		return c.endings[c.chosen]
	}
	return ""
}

func completeWord(p *pane) tea.Cmd {
	if p.status.ReadOnly {
		p.report(editor.ErrReadOnly)
		return nil
	}
	c := &p.ui.input.completion
	head, tail := p.editor.Cursor()
	word := textpos.Word(p.doc, head)
	prefix := p.doc.Slice(word.From, head)
	switch {
	case head != tail || prefix == "":
		p.warn("Type the start of a word first")
		return nil
	case p.ui.input.last == "complete-word" && len(c.endings) > 0 && prefix == c.prefix+c.ending():
		offer(p, (c.chosen+1)%(len(c.endings)+1))
		return nil
	}
	*c = completion{}
	before, rest := p.doc.Slice(0, word.From), p.doc.Slice(word.To, p.doc.Len())
	var others []session.Session
	for _, b := range p.ui.buffers {
		if b != p.buffer {
			others = append(others, b.session)
		}
	}
	return p.runTask("Looking for words", func(t *task) {
		found := completion{prefix: prefix}
		if _, err := t.await(func() error { found.gather(before, rest, others); return nil }); err != nil {
			t.edited(err)
			return
		}
		if len(found.endings) == 0 {
			p.warn("No word in the open texts starts with " + prefix)
			return
		}
		found.chosen = len(found.endings)
		*c = found
		offer(p, 0)
	})
}

// offer puts an ending in place of the last one, so that all the tries are one undo step.
func offer(p *pane, i int) {
	c := &p.ui.input.completion
	if c.ending() != "" {
		if _, err := p.editor.Undo(); err != nil {
			p.edited(err)
			return
		}
	}
	c.chosen = i
	if c.ending() == "" {
		p.warn("No more words: back to " + c.prefix)
	} else {
		next := c.endings[i:min(len(c.endings), i+endingsShown)]
		p.say(fmt.Sprintf("%d of %d: %s", i+1, len(c.endings), c.prefix+strings.Join(next, "  "+c.prefix)))
	}
	p.edited(p.editor.Paste(c.ending()))
}

// gather takes the words before the caret, nearest first, then those after it, then those of the other texts.
func (c *completion) gather(before, rest string, others []session.Session) {
	for end := len(before); len(c.endings) < maxEndings; {
		end = strings.LastIndex(before[:end], c.prefix)
		if end < 0 {
			break
		}
		c.consider(before, end)
	}
	c.gatherFrom(rest)
	for _, s := range others {
		var text string
		s.Read(func(doc *crdt.Doc) { text = doc.String() })
		c.gatherFrom(text)
	}
}

func (c *completion) gatherFrom(text string) {
	for from := 0; len(c.endings) < maxEndings; {
		i := strings.Index(text[from:], c.prefix)
		if i < 0 {
			return
		}
		c.consider(text, from+i)
		from += i + len(c.prefix)
	}
}

// consider takes the rest of the word that the prefix starts at an offset, if it starts one.
func (c *completion) consider(text string, offset int) {
	if left, _ := utf8.DecodeLastRuneInString(text[:offset]); glyph.InWord(left) {
		return
	}
	rest := text[offset+len(c.prefix):]
	ending := rest[:len(rest)-len(strings.TrimLeftFunc(rest, glyph.InWord))]
	if ending != "" && len(ending) <= textpos.LongestWord && !slices.Contains(c.endings, ending) {
		c.endings = append(c.endings, strings.Clone(ending))
	}
}
