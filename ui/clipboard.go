package ui

import (
	"slices"
	"strings"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

const (
	maxTerminalCopy = 512 << 10 // terminals drop longer OSC 52 sequences, or print them
	desktopPatience = time.Second
)

// clipboard is the editor's own copy of what was last cut or copied, and the
// two roads to the system's: the terminal (OSC 52), which also works over ssh,
// and the desktop's own tools.
type clipboard struct {
	text       string
	pieces     []string          // of text, one from each cursor
	wholeLines bool              // taken without a selection, so pasted above the cursor's line
	desktop    session.Clipboard // nil without one
	lastWrite  chan struct{}     // closed once the desktop has text; keeps its calls in order
	askedAt    time.Time         // when the terminal was asked for its clipboard
}

func newClipboard(desktop session.Clipboard) clipboard {
	done := make(chan struct{})
	close(done)
	return clipboard{desktop: desktop, lastWrite: done}
}

func setClipboard(p *pane, text string, wholeLines bool) tea.Cmd {
	c := &p.ui.clipboard
	c.text, c.pieces, c.wholeLines = text, nil, wholeLines
	var cmds []tea.Cmd
	if len(text) <= maxTerminalCopy {
		cmds = append(cmds, tea.SetClipboard(text))
	} else if c.desktop == nil {
		p.warn("Too large for the terminal's clipboard: it can be pasted only in this editor")
	}
	if desktop := c.desktop; desktop != nil {
		previous, done := c.lastWrite, make(chan struct{})
		c.lastWrite = done
		cmds = append(cmds, func() tea.Msg {
			defer close(done)
			<-previous
			if desktop.Write(text) != nil { // its clipboard is stale now, so stop pasting from it
				return outcome(func(p *pane) tea.Cmd { p.ui.clipboard.desktop = nil; return nil })
			}
			return nil
		})
	}
	return tea.Batch(cmds...)
}

// taken is the ranges that a copy or cut takes, and whether they stand for whole lines.
func taken(p *pane, action keymap.Action) (ranges []crdt.Range, wholeLines bool) {
	ranges = p.area.Selections()
	switch {
	case action == "cut-line" || !p.area.HasSelection() && action != "cut-to-end":
		ranges, wholeLines = p.area.SelectedLines(), true
		for i, r := range ranges {
			ranges[i].To = min(r.To+1, p.doc.Len())
		}
	case !p.area.HasSelection():
		for i, r := range ranges {
			ranges[i].To = max(textpos.LineEnd(p.doc, p.doc.LineOf(r.From)), min(r.From+1, p.doc.Len()))
		}
		ranges = textpos.Join(ranges, -1)
	}
	return slices.DeleteFunc(ranges, textarea.IsEmpty), wholeLines
}

// take copies ranges, each to a line of its own, after some earlier text.
func take(p *pane, earlier string, ranges []crdt.Range, wholeLines bool) tea.Cmd {
	pieces := make([]string, len(ranges))
	for i, r := range ranges {
		pieces[i] = p.doc.Slice(r.From, r.To)
		pieces[i] += when(wholeLines && !strings.HasSuffix(pieces[i], "\n"), "\n")
	}
	cmd := setClipboard(p, earlier+strings.Join(pieces, when(!wholeLines, "\n")), wholeLines)
	if earlier == "" {
		p.ui.clipboard.pieces = pieces
	}
	return cmd
}

func copySelection(p *pane) tea.Cmd {
	ranges, wholeLines := taken(p, "copy")
	switch {
	case len(ranges) == 0:
		return nil
	case len(ranges) > 1 && wholeLines:
		p.say("Copied " + noun.Count(len(ranges), "line"))
	case len(ranges) > 1:
		p.say("Copied " + noun.Count(len(ranges), "selection"))
	case wholeLines:
		p.say("Copied the line")
	default:
		p.say("Copied " + noun.Count(ranges[0].To-ranges[0].From, "character"))
	}
	if p.ui.input.marking {
		p.ui.input.marking = false
		p.area.DropSelection()
	}
	return take(p, "", ranges, wholeLines)
}

// cut gathers the text of consecutive line cuts into one clipboard, as nano and emacs do.
func cut(p *pane, action keymap.Action) tea.Cmd {
	if p.status.ReadOnly {
		p.report(editor.ErrReadOnly)
		return nil
	}
	ranges, wholeLines := taken(p, action)
	if len(ranges) == 0 {
		return nil
	}
	cmd := take(p, when(action != "cut" && p.ui.input.last == action, p.ui.clipboard.text), ranges, wholeLines)
	changes := make([]editor.Change, len(ranges))
	for i, r := range ranges {
		changes[i] = editor.Change{From: r.From, To: r.To}
	}
	p.edited(p.editor.Apply(p.doc, changes))
	return cmd
}

func pasteClipboard(p *pane) tea.Cmd {
	c := &p.ui.clipboard
	switch {
	case c.desktop != nil:
		return pasteFromDesktop(p)
	case c.text != "":
		return pasteCopied(p, c.text)
	}
	// Most terminals refuse this or ask first, so it is only the last resort.
	c.askedAt = time.Now()
	p.warn("Nothing copied here yet. Your terminal's own paste key brings text from outside.")
	return tea.ReadClipboard
}

func terminalClipboard(p *pane, text string) tea.Cmd {
	if time.Since(p.ui.clipboard.askedAt) > time.Minute || text == "" {
		return nil
	}
	p.ui.clipboard.askedAt = time.Time{}
	return handleInput(p, tea.PasteMsg{Content: text})
}

// pasteFromDesktop holds later keys back until the text is in. If the desktop
// fails or is slow, the editor's own copy is pasted.
func pasteFromDesktop(p *pane) tea.Cmd {
	p.ui.holdInput()
	var once sync.Once
	finish := func(text string) outcome {
		return func(p *pane) (cmd tea.Cmd) {
			once.Do(func() { cmd = tea.Batch(pasteCopied(p, text), releaseInput(p)) })
			return cmd
		}
	}
	own, written, desktop := p.ui.clipboard.text, p.ui.clipboard.lastWrite, p.ui.clipboard.desktop
	return tea.Batch(after(desktopPatience, finish(own)), func() tea.Msg {
		<-written
		text, err := desktop.Read()
		if err != nil || text == "" {
			text = own
		}
		return finish(text)
	})
}

// pasteCopied puts whole lines above each cursor's line, and gives several cursors each its own piece back.
func pasteCopied(p *pane, text string) tea.Cmd {
	c, places := &p.ui.clipboard, p.area.Selections()
	above := c.wholeLines && !p.area.HasSelection()
	if above {
		places = p.area.SelectedLines()
	}
	shared := len(places) > 1 && len(places) == len(c.pieces)
	if p.ui.sheets.isOpen() || text != c.text || !above && !shared {
		return paste(p, text)
	}
	changes := make([]editor.Change, len(places))
	for i, r := range places {
		changes[i] = editor.Change{From: r.From, To: r.To, Text: text}
		if above {
			changes[i].To = r.From
		}
		if shared {
			changes[i].Text = c.pieces[i]
		}
	}
	p.edited(p.editor.Apply(p.doc, changes))
	ends := p.area.Selections()
	for i, r := range ends {
		ends[i].From = r.To
	}
	p.area.SelectRanges(ends)
	p.ui.input.last = ""
	return nil
}

// paste puts text into the open sheet's field, or into the document. Only a search can use a final newline.
func paste(p *pane, text string) tea.Cmd {
	if t, ok := p.ui.sheets.top().(pasteTarget); ok {
		if _, finding := t.(*findBar); !finding {
			text = strings.TrimRight(text, "\r\n")
		}
		return t.typed(p, tea.PasteMsg{Content: text})
	}
	if !p.ui.sheets.isOpen() && text != "" {
		p.edited(p.editor.Paste(text))
		p.ui.input.last = ""
	}
	return nil
}
