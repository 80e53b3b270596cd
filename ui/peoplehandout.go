package ui

import (
	"cmp"
	"context"
	"fmt"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// A handout shows, over the people panel, what a device that asks to join would get.
type handout struct{ pager }

func (h *handout) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	if key.Matches(k, handoutKey) {
		p.ui.sheets.drop(h)
		return nil
	}
	return h.pager.key(p, k, action)
}

func (h *handout) hints(p *pane) []key.Binding {
	return append([]key.Binding{meaning(enterKey, "back")}, h.pager.hints(p)...)
}

func (panel *people) showHandout(p *pane, r session.Request) tea.Cmd {
	show := func(p *pane, total string, files []session.Entry) {
		var lines []line
		for _, f := range files {
			lines = append(lines, line{Left: []span{plain("  " + f.Path + " ")}, Right: []span{p.Theme.Dim.Of(noun.Bytes(f.Size) + " ")}})
		}
		p.ui.sheets.push(&handout{pager{title: shortName(r.Name) + " would get " + total, content: func(*pane) []line { return lines }}})
	}
	if p.ui.folder == nil {
		show(p, "this text", []session.Entry{{Path: cmp.Or(p.status.File, p.status.Room), Size: int64(p.doc.Size())}})
		return nil
	}
	ctx, folder := p.ui.ctx, p.ui.folder
	return func() tea.Msg {
		files, size, err := sharedFiles(ctx, folder)
		return outcome(func(p *pane) tea.Cmd {
			p.report(err)
			if err == nil && p.ui.sheets.top() == panel {
				show(p, fmt.Sprintf("%s, %s", noun.Count(len(files), "file"), noun.Bytes(size)), files)
			}
			return nil
		})
	}
}

// sharedFiles waits for the disk.
func sharedFiles(ctx context.Context, folder session.Folder) (files []session.Entry, size int64, err error) {
	entries, err := folder.List(ctx)
	for _, e := range entries {
		if !e.Shared {
			continue
		}
		if e.Size == 0 && !e.Binary && !e.Awaited {
			text, _ := folder.Text(e.Path) // one that has just gone has no size
			e.Size = int64(len(text))
		}
		files, size = append(files, e), size+e.Size
	}
	return files, size, err
}
