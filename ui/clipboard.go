package ui

import (
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"
	desktop "github.com/atotto/clipboard"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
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
	pieces     []string // of text, one from each cursor
	wholeLines bool     // taken without a selection, so pasted above the cursor's line
	hasDesktop bool
	lastWrite  chan struct{} // closed once the desktop has text; keeps its calls in order
	askedAt    time.Time     // when the terminal was asked for its clipboard
}

func newClipboard(getenv func(string) string) clipboard {
	graphical := getenv("DISPLAY") != "" || getenv("WAYLAND_DISPLAY") != ""
	local := getenv("SSH_CONNECTION") == "" && (runtime.GOOS == "darwin" || runtime.GOOS == "windows")
	done := make(chan struct{})
	close(done)
	return clipboard{hasDesktop: !desktop.Unsupported && (graphical || local), lastWrite: done}
}

func (m *model) setClipboard(text string, wholeLines bool) tea.Cmd {
	c := &m.clipboard
	c.text, c.pieces, c.wholeLines = text, nil, wholeLines
	var cmds []tea.Cmd
	if len(text) <= maxTerminalCopy {
		cmds = append(cmds, tea.SetClipboard(text))
	} else if !c.hasDesktop {
		m.warn("Too large for the terminal's clipboard: it can be pasted only in this editor")
	}
	if c.hasDesktop {
		previous, done := c.lastWrite, make(chan struct{})
		c.lastWrite = done
		cmds = append(cmds, func() tea.Msg {
			defer close(done)
			<-previous
			if desktop.WriteAll(text) != nil { // its clipboard is stale now, so stop pasting from it
				return outcome(func(m *model) tea.Cmd { m.clipboard.hasDesktop = false; return nil })
			}
			return nil
		})
	}
	return tea.Batch(cmds...)
}

// taken is the ranges that a copy or cut takes, and whether they stand for whole lines.
func (m *model) taken(action keymap.Action) (ranges []crdt.Range, wholeLines bool) {
	switch ranges = m.area.Selections(); {
	case action == "cut-line" || !m.area.HasSelection() && action != "cut-to-end":
		ranges, wholeLines = m.area.SelectedLines(), true
		for i, r := range ranges {
			ranges[i].To = min(r.To+1, m.doc.Len())
		}
	case !m.area.HasSelection():
		for i, r := range ranges {
			ranges[i].To = max(textpos.LineEnd(m.doc, m.doc.LineOf(r.From)), min(r.From+1, m.doc.Len()))
		}
		ranges = textpos.Join(ranges, -1)
	}
	return slices.DeleteFunc(ranges, textarea.IsEmpty), wholeLines
}

// take copies ranges, each to a line of its own, after some earlier text.
func (m *model) take(earlier string, ranges []crdt.Range, wholeLines bool) tea.Cmd {
	pieces := make([]string, len(ranges))
	for i, r := range ranges {
		pieces[i] = m.doc.Slice(r.From, r.To)
		pieces[i] += when(wholeLines && !strings.HasSuffix(pieces[i], "\n"), "\n")
	}
	cmd := m.setClipboard(earlier+strings.Join(pieces, when(!wholeLines, "\n")), wholeLines)
	if earlier == "" {
		m.clipboard.pieces = pieces
	}
	return cmd
}

func (m *model) copySelection() tea.Cmd {
	ranges, wholeLines := m.taken("copy")
	switch {
	case len(ranges) == 0:
		return nil
	case len(ranges) > 1 && wholeLines:
		m.say("Copied " + noun.Count(len(ranges), "line"))
	case len(ranges) > 1:
		m.say("Copied " + noun.Count(len(ranges), "selection"))
	case wholeLines:
		m.say("Copied the line")
	default:
		m.say("Copied " + noun.Count(ranges[0].To-ranges[0].From, "character"))
	}
	if m.input.marking {
		m.input.marking = false
		m.area.DropSelection()
	}
	return m.take("", ranges, wholeLines)
}

// cut gathers the text of consecutive line cuts into one clipboard, as nano and emacs do.
func (m *model) cut(action keymap.Action) tea.Cmd {
	if m.status.ReadOnly {
		m.report(editor.ErrReadOnly)
		return nil
	}
	ranges, wholeLines := m.taken(action)
	if len(ranges) == 0 {
		return nil
	}
	cmd := m.take(when(action != "cut" && m.input.last == action, m.clipboard.text), ranges, wholeLines)
	changes := make([]editor.Change, len(ranges))
	for i, r := range ranges {
		changes[i] = editor.Change{From: r.From, To: r.To}
	}
	m.edited(m.editor.Apply(m.doc, changes))
	return cmd
}

func (m *model) pasteClipboard() tea.Cmd {
	c := &m.clipboard
	switch {
	case c.hasDesktop:
		return m.pasteFromDesktop()
	case c.text != "":
		return m.pasteCopied(c.text)
	}
	// Most terminals refuse this or ask first, so it is only the last resort.
	c.askedAt = time.Now()
	m.warn("Nothing copied here yet. Your terminal's own paste key brings text from outside.")
	return tea.ReadClipboard
}

func (m *model) terminalClipboard(text string) tea.Cmd {
	if time.Since(m.clipboard.askedAt) > time.Minute || text == "" {
		return nil
	}
	m.clipboard.askedAt = time.Time{}
	return m.handleInput(tea.PasteMsg{Content: text})
}

// pasteFromDesktop holds later keys back until the text is in. If the desktop
// fails or is slow, the editor's own copy is pasted.
func (m *model) pasteFromDesktop() tea.Cmd {
	m.holdInput()
	var once sync.Once
	finish := func(text string) outcome {
		return func(m *model) (cmd tea.Cmd) {
			once.Do(func() { cmd = tea.Batch(m.pasteCopied(text), m.releaseInput()) })
			return cmd
		}
	}
	own, written := m.clipboard.text, m.clipboard.lastWrite
	return tea.Batch(after(desktopPatience, finish(own)), func() tea.Msg {
		<-written
		text, err := desktop.ReadAll()
		if err != nil || text == "" {
			text = own
		}
		return finish(text)
	})
}

// pasteCopied puts whole lines above each cursor's line, and gives several cursors each its own piece back.
func (m *model) pasteCopied(text string) tea.Cmd {
	c, places := &m.clipboard, m.area.Selections()
	above := c.wholeLines && !m.area.HasSelection()
	if above {
		places = m.area.SelectedLines()
	}
	shared := len(places) > 1 && len(places) == len(c.pieces)
	if m.sheets.isOpen() || text != c.text || !above && !shared {
		return m.paste(text)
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
	m.edited(m.editor.Apply(m.doc, changes))
	ends := m.area.Selections()
	for i, r := range ends {
		ends[i].From = r.To
	}
	m.area.SelectRanges(ends)
	m.input.last = ""
	return nil
}

// paste puts text into the open sheet's field, or into the document. Only a search can use a final newline.
func (m *model) paste(text string) tea.Cmd {
	if t, ok := m.sheets.top().(pasteTarget); ok {
		if _, finding := t.(*findBar); !finding {
			text = strings.TrimRight(text, "\r\n")
		}
		return t.typed(m, tea.PasteMsg{Content: text})
	}
	if !m.sheets.isOpen() && text != "" {
		m.edited(m.editor.Paste(text))
		m.input.last = ""
	}
	return nil
}
