package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

// A catalogue is a fixed list to choose from, above a glance at the chosen record.
type catalogue struct {
	panels.Browser
	title, verb string
	records     []record
	options     []option
}

type record struct {
	text, note string
	sight      panels.Sight
	read       func() (string, error) // on another goroutine
	choose     outcome
}

// openCatalogue holds keys back while the records load, or those meant for it would land in the text.
func openCatalogue(p *pane, c *catalogue, ifEmpty string, load func() ([]record, error)) tea.Cmd {
	return fetch(p, load, func(p *pane, records []record) tea.Cmd {
		if len(records) == 0 && p.ui.sheets.isOpen() {
			overtaken(p, c.title, ifEmpty+".")
			return nil
		}
		if len(records) == 0 {
			p.say(ifEmpty)
			return nil
		}
		c.records = records
		return p.openSheet(c)
	})
}

func (c *catalogue) refresh(_ context.Context, p *pane) tea.Cmd {
	return c.Glance.Want(c.records[c.Chosen].sight, p.ui.config.Syntax, c.records[c.Chosen].read)
}

func (c *catalogue) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	c.Move(panels.StepOf(action, c.Height), len(c.records))
	if key.Matches(k, enterKey) {
		return c.records[c.Chosen].choose(p)
	}
	return (&choice{options: c.options}).key(p, k, action)
}

func (c *catalogue) lines(p *pane, height int) []line {
	head := []line{p.Title(c.title, fmt.Sprintf("%d of %d", c.Chosen+1, len(c.records)))}
	return c.Lines(&p.Display, height, head, len(c.records), func(i int) line { return c.records[i].line(p) })
}

func (r record) line(p *pane) line {
	note := " " + p.Canvas.Shorten(r.note, p.Canvas.Columns/2) + " "
	text := p.Ending(r.text, p.Canvas.Columns-4-p.Canvas.Width(note))
	return line{Left: []span{plain(text)}, Right: []span{p.Theme.Dim.Of(note)}}
}

func (c *catalogue) hints(*pane) []key.Binding {
	hints := []key.Binding{meaning(enterKey, c.verb), closeKey}
	for _, o := range c.options {
		hints = append(hints, o.Binding)
	}
	return append(hints, meaning(scrollKey, "choose"))
}

func by(name string) string { return when(name != "", " by "+shortName(name)) }

func openRemoved(p *pane) tea.Cmd {
	folder := p.ui.folder
	return openCatalogue(p, &catalogue{title: "Removed files", verb: "bring back"}, "No file has been removed", func() (records []record, _ error) {
		removed, err := folder.Removed()
		for _, file := range removed {
			records = append(records, record{
				text: file.Path, note: timeOf(session.Checkpoint{Time: file.Time}) + by(file.By),
				sight:  panels.Sight{ID: file.ID, Name: file.Path},
				read:   func() (string, error) { return folder.RemovedText(file.ID) },
				choose: func(p *pane) tea.Cmd { return bringBack(p, file.ID) },
			})
		}
		return records, err
	})
}

func bringBack(p *pane, id string) tea.Cmd {
	if !p.mayChangeFiles() {
		return nil
	}
	folder, path, isText := p.ui.folder, "", false
	return p.attempt(func() (err error) {
		path, err = folder.BringBack(id)
		if err == nil {
			_, unreadable := folder.Text(path)
			isText = unreadable == nil
		}
		return err
	}, func(p *pane) tea.Cmd {
		p.ui.sheets.close()
		p.say("Brought back " + path)
		if !isText {
			return nil
		}
		return p.openInTree(path, nil)
	})
}

func openFolderHistory(p *pane) tea.Cmd {
	folder := p.ui.folder
	c := &catalogue{title: "The whole folder's history", verb: "restore"}
	return openCatalogue(p, c, "No checkpoints yet: they are taken as the files change", func() (records []record, _ error) {
		checkpoints, err := folder.Checkpoints()
		for _, checkpoint := range checkpoints {
			records = append(records, record{
				text:  timeOf(checkpoint) + "  " + checkpoint.Reason,
				sight: panels.Sight{ID: strconv.FormatInt(checkpoint.ID, 10), Name: "What restoring it changes"},
				read: func() (string, error) {
					changes, err := folder.WouldRestore(checkpoint.ID)
					if err == nil && len(changes) == 0 {
						err = errors.New("nothing: the folder is as it was then")
					}
					return describe(changes), err
				},
				choose: func(p *pane) tea.Cmd { return askToRestore(p, checkpoint) },
			})
		}
		return records, err
	})
}

func describe(changes []session.Change) string {
	var text strings.Builder
	for _, c := range changes {
		path := strings.ReplaceAll(when(c.From != "", c.From+" → ")+c.Path, "\n", "␊") // a name must not pass for a line
		fmt.Fprintf(&text, "%-8s %s\n", c.Kind, path)
	}
	return text.String()
}

// askToRestore asks, since no undo takes back a change to many files.
func askToRestore(p *pane, c session.Checkpoint) tea.Cmd {
	if !p.mayChangeFiles() {
		return nil
	}
	folder := p.ui.folder
	restore := func(p *pane) tea.Cmd {
		return p.attempt(func() error { return folder.Restore(c.ID) }, func(p *pane) tea.Cmd {
			p.say("Restored the folder of " + timeOf(c) + ". " + p.ui.keyFor("folder-history") + " has the state before that.")
			return nil
		})
	}
	return fetch(p, func() ([]session.Change, error) { return folder.WouldRestore(c.ID) }, func(p *pane, changes []session.Change) tea.Cmd {
		if len(changes) == 0 {
			p.say("Nothing to restore: the folder is as it was then")
			return nil
		}
		p.ui.sheets.open(&choice{
			title: "Restore the folder of " + timeOf(c) + "?",
			text:  "That changes " + noun.Count(len(changes), "file") + " for everyone in the room. " + cmp.Or(session.WhoseWork(changes), "The present state stays in the history."),
			options: []option{
				{sheetBinding("restore it", "y", "Y"), restore},
				{sheetBinding("leave it", "n", "N"), nothing},
			},
		})
		return nil
	})
}
