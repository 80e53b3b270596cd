package ui

import (
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

// waitingBanner is one row, on which the key stays visible however narrow the screen.
func waitingBanner(p *pane, text string) line {
	key := []span{p.Theme.Accent.Of(" · " + p.ui.keyFor("waiting-files")), p.Theme.Dim.Of(" to choose ")}
	text = p.Canvas.Shorten(text, p.Canvas.Columns-2-p.Canvas.WidthOf(key))
	return lineOf(append([]span{p.Theme.Warning.Of(" " + text)}, key...)...)
}

func openWaiting(p *pane) tea.Cmd {
	folder := p.ui.folder
	var leaving []string
	all := option{sheetBinding("share all of mine", "a"), func(p *pane) tea.Cmd { return share(p, leaving...) }}
	c := &catalogue{title: "Waiting for your yes", verb: "share"}
	return openCatalogue(p, c, "No file waits for a yes", func() (records []record, _ error) {
		for _, w := range folder.Waiting() {
			r := record{
				text: w.Path, note: noun.Bytes(w.Size), sight: panels.Sight{Name: w.Path},
				read:   func() (string, error) { return folder.Text(w.Path) },
				choose: func(p *pane) tea.Cmd { return share(p, w.Path) },
			}
			if w.Arriving {
				r.note, r.choose = "from a peer, and would run here: Enter shows it", func(p *pane) tea.Cmd { return showArriving(p, w.Path) }
			} else {
				leaving, c.options = append(leaving, w.Path), []option{all}
			}
			records = append(records, r)
		}
		return records, nil
	})
}

// share goes back to the list for as long as that has more.
func share(p *pane, paths ...string) tea.Cmd {
	folder := p.ui.folder
	list, isOpen := p.ui.sheets.top().(*catalogue)
	more := isOpen && len(list.records) > 1
	return p.attempt(func() error {
		err := folder.Share(paths...)
		more = more || len(folder.Waiting()) > 0
		return err
	}, func(p *pane) tea.Cmd {
		p.say("Shared " + noun.Some(paths))
		if more && len(paths) == 1 {
			return openWaiting(p)
		}
		p.ui.sheets.close()
		return nil
	})
}

// An arrivingFile shows all of a peer's text, since a yes lets it run.
type arrivingFile struct {
	pager
	accept option
}

func showArriving(p *pane, path string) tea.Cmd {
	folder, text, unreadable := p.ui.folder, "", error(nil)
	return p.attempt(func() error { text, unreadable = folder.Text(path); return nil }, func(p *pane) tea.Cmd {
		shown := text
		if unreadable != nil {
			shown = unreadable.Error()
		}
		p.ui.sheets.open(&arrivingFile{
			pager{title: "A peer's " + path + ", which your tools would run", content: func(p *pane) (lines []line) {
				for l := range strings.Lines(strings.ReplaceAll(shown, "\t", "    ")) {
					lines = append(lines, p.Paragraph(plain(strings.TrimSuffix(l, "\n")), unlimited)...)
				}
				return lines
			}},
			option{sheetBinding("write it here", "y"), func(p *pane) tea.Cmd {
				return p.attempt(func() error { return folder.Accept(path, text) }, saying("Accepted "+path))
			}},
		})
		return nil
	})
}

func (a *arrivingFile) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	if key.Matches(k, a.accept.Binding) {
		p.ui.sheets.close()
		return a.accept.then(p)
	}
	return a.pager.key(p, k, action)
}

func (a *arrivingFile) hints(p *pane) []key.Binding {
	return append([]key.Binding{a.accept.Binding}, a.pager.hints(p)...)
}
