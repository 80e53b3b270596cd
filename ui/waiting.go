package ui

import (
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

func init() { handlers["waiting-files"] = (*model).openWaiting }

// waitingBanner is one row, on which the key stays visible however narrow the screen.
func (m *model) waitingBanner(text string) line {
	key := []span{m.Theme.Accent.Of(" · " + m.keyFor("waiting-files")), m.Theme.Dim.Of(" to choose ")}
	text = m.Canvas.Shorten(text, m.Canvas.Columns-2-m.Canvas.WidthOf(key))
	return lineOf(append([]span{m.Theme.Warning.Of(" " + text)}, key...)...)
}

func (m *model) openWaiting() tea.Cmd {
	folder := m.folder
	var leaving []string
	all := option{sheetBinding("share all of mine", "a"), func(m *model) tea.Cmd { return m.share(leaving...) }}
	c := &catalogue{title: "Waiting for your yes", verb: "share"}
	return m.openCatalogue(c, "No file waits for a yes", func() (records []record, _ error) {
		for _, w := range folder.Waiting() {
			r := record{
				text: w.Path, note: noun.Bytes(w.Size), sight: panels.Sight{Name: w.Path},
				read:   func() (string, error) { return folder.Text(w.Path) },
				choose: func(m *model) tea.Cmd { return m.share(w.Path) },
			}
			if w.Arriving {
				r.note, r.choose = "a peer's, and would run here: Enter shows it", func(m *model) tea.Cmd { return m.showArriving(w.Path) }
			} else {
				leaving, c.options = append(leaving, w.Path), []option{all}
			}
			records = append(records, r)
		}
		return records, nil
	})
}

// share goes back to the list for as long as that has more.
func (m *model) share(paths ...string) tea.Cmd {
	folder, more := m.folder, false
	return m.attempt(func() error {
		err := folder.Share(paths...)
		more = len(folder.Waiting()) > 0
		return err
	}, func(m *model) tea.Cmd {
		m.sheets.close()
		if m.say("Shared " + noun.Some(paths)); more && len(paths) == 1 {
			return m.openWaiting()
		}
		return nil
	})
}

// An arrivingFile shows all of a peer's text, since a yes lets it run.
type arrivingFile struct {
	pager
	accept option
}

func (m *model) showArriving(path string) tea.Cmd {
	folder, text, unreadable := m.folder, "", error(nil)
	return m.attempt(func() error { text, unreadable = folder.Text(path); return nil }, func(m *model) tea.Cmd {
		shown := text
		if unreadable != nil {
			shown = unreadable.Error()
		}
		m.sheets.open(&arrivingFile{
			pager{title: "A peer's " + path + ", which your tools would run", content: func(m *model) (lines []line) {
				for l := range strings.Lines(strings.ReplaceAll(shown, "\t", "    ")) {
					lines = append(lines, m.Paragraph(plain(strings.TrimSuffix(l, "\n")), unlimited)...)
				}
				return lines
			}},
			option{sheetBinding("write it here", "y"), func(m *model) tea.Cmd {
				return m.attempt(func() error { return folder.Accept(path, text) }, saying("Accepted "+path))
			}},
		})
		return nil
	})
}

func (a *arrivingFile) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	if key.Matches(k, a.accept.Binding) {
		m.sheets.close()
		return a.accept.then(m)
	}
	return a.pager.key(m, k, action)
}

func (a *arrivingFile) hints(m *model) []key.Binding {
	return append([]key.Binding{a.accept.Binding}, a.pager.hints(m)...)
}
