package code

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

var actionKinds = []protocol.CodeActionKind{
	protocol.CodeActionKindQuickFix, protocol.CodeActionKindRefactor, protocol.CodeActionKindSourceOrganizeImports, protocol.CodeActionKindSourceFixAll,
}

// edit returns the edits that some work gets from a server. They are of use only for texts that it had from us,
// since nothing says what it has read from the disk. So if they touch other files, it is lent those and asked again.
func (c *Client) edit(work func(hold func(*view)) (*view, protocol.WorkspaceEdit, error)) ([]session.FileEdit, error) {
	lent := &loan{}
	defer func() {
		c.change(func() { delete(c.borrowed, lent) })
		c.project.stale.Raise()
	}()
	for {
		var held []*server
		v, edit, err := work(func(v *view) { v.server.editing, held = v.server.editing+1, append(held, v.server) })
		c.change(func() {
			for _, s := range held {
				s.editing--
			}
		})
		if err != nil {
			return nil, err
		}
		byFile, err := v.filesOf(edit)
		if err != nil {
			return nil, err
		}
		files := slices.Sorted(maps.Keys(byFile))
		lacking := slices.DeleteFunc(slices.Clone(files), func(file string) bool { return v.texts[file] != nil })
		if len(lacking) == 0 {
			return v.fileEdits(files, byFile)
		}
		if i := slices.IndexFunc(lacking, func(file string) bool { return slices.Contains(lent.files, file) }); i >= 0 {
			return nil, fmt.Errorf("nothing changed: %s is no text file of at most %d MiB", c.pathOf(lacking[i]), largestFile>>20)
		}
		if len(lent.files)+len(lacking) > session.MostFiles {
			return nil, session.ErrTooManyFiles
		}
		c.change(func() { lent.server, lent.files, c.borrowed[lent] = v.server, append(lent.files, lacking...), true })
	}
}

// filesOf sorts an edit by file. It refuses the whole if any part is not for a text in the folder.
func (v *view) filesOf(edit protocol.WorkspaceEdit) (map[string][]protocol.TextEdit, error) {
	given := edit.Changes
	if len(edit.DocumentChanges) > 0 {
		given = map[uri.URI][]protocol.TextEdit{}
	}
	for _, change := range edit.DocumentChanges {
		edits, ok := change.(*protocol.TextDocumentEdit)
		if !ok {
			return nil, v.failure(errors.New("would create, move or remove a file, so nothing changed"))
		}
		for _, e := range edits.Edits {
			switch u := edits.TextDocument.URI; e := e.(type) {
			case *protocol.TextEdit:
				given[u] = append(given[u], *e)
			case *protocol.AnnotatedTextEdit:
				given[u] = append(given[u], e.TextEdit)
			default:
				return nil, v.failure(errNonsense)
			}
		}
	}
	byFile := map[string][]protocol.TextEdit{}
	for u, edits := range given {
		switch file := fileOf(u); {
		case len(edits) == 0:
		case !v.maySee(file):
			return nil, errors.New("nothing changed: that would edit a file outside the room")
		case file == "" || v.pathOf(file) == "" || v.pathOf(paths.Real(file)) == "":
			return nil, fmt.Errorf("nothing changed: %s would edit %s, which is outside the folder", v.server.Name, oneLine(string(u)))
		default:
			byFile[file] = append(byFile[file], edits...)
		}
	}
	return byFile, nil
}

func (v *view) fileEdits(files []string, byFile map[string][]protocol.TextEdit) (all []session.FileEdit, err error) {
	for _, file := range files {
		d, t := v.draft(file)
		if t == nil {
			return nil, errOutsideRoom
		}
		edits, err := t.edits(byFile[file])
		if err != nil {
			return nil, v.failure(err)
		}
		if len(edits) > 0 {
			all = append(all, session.FileEdit{Draft: d, Edits: edits})
		}
	}
	return all, nil
}

// askForEdit is ask, for a server that is told of no key until its answer has been taken.
func askForEdit[R any](ctx context.Context, c *Client, at session.Spot, hold func(*view), method string, q question) (result R, v *view, err error) {
	v, sent, err := c.send(at, method, func(v *view) any {
		hold(v)
		return q(v)
	})
	if err == nil {
		sent.edits = true
		result, err = answer[R](ctx, v, sent, 3*c.patience)
	}
	return result, v, err
}

// Rename implements session.Code.
func (c *Client) Rename(ctx context.Context, at session.Spot, name string) ([]session.FileEdit, error) {
	return c.edit(func(hold func(*view)) (*view, protocol.WorkspaceEdit, error) {
		edit, v, err := askForEdit[protocol.WorkspaceEdit](ctx, c, at, hold, protocol.MethodTextDocumentRename, func(v *view) any {
			return &protocol.RenameParams{TextDocumentPositionParams: v.position(), NewName: name}
		})
		return v, edit, err
	})
}

// Format implements session.Code.
func (c *Client) Format(ctx context.Context, at session.Spot, spaces bool, width int) ([]session.FileEdit, error) {
	all, err := c.edit(func(hold func(*view)) (*view, protocol.WorkspaceEdit, error) {
		var edited uri.URI
		edits, v, err := askForEdit[[]protocol.TextEdit](ctx, c, at, hold, protocol.MethodTextDocumentFormatting, func(v *view) any {
			edited = identify(v.file).URI
			return &protocol.DocumentFormattingParams{TextDocument: identify(v.file), Options: protocol.FormattingOptions{TabSize: uint32(width), InsertSpaces: spaces}}
		})
		return v, protocol.WorkspaceEdit{Changes: map[uri.URI][]protocol.TextEdit{edited: edits}}, err
	})
	for i := range all {
		all[i].IsLayout = true
	}
	return all, err
}

// Actions implements session.Code.
func (c *Client) Actions(ctx context.Context, at session.Spot) (offered []session.CodeAction, err error) {
	actions, _, err := c.actions(ctx, at, func(*view) {})
	for _, a := range actions {
		offered = append(offered, session.CodeAction{
			Title: oneLine(a.Title),
			Edits: func(ctx context.Context) ([]session.FileEdit, error) { return c.perform(ctx, at, a.Title) },
		})
	}
	return offered, err
}

// actions leaves out, for a guest, those that are commands.
func (c *Client) actions(ctx context.Context, at session.Spot, hold func(*view)) (actions []protocol.CodeAction, v *view, err error) {
	given, v, err := askForEdit[[]protocol.CommandOrCodeAction](ctx, c, at, hold, protocol.MethodTextDocumentCodeAction, func(v *view) any {
		return &protocol.CodeActionParams{TextDocument: identify(v.file), Range: v.selected, Context: protocol.CodeActionContext{
			Diagnostics: v.diagnosticsOn(v.selected), Only: actionKinds, TriggerKind: protocol.CodeActionTriggerKindInvoked,
		}}
	})
	for _, one := range given {
		action, _ := one.(*protocol.CodeAction)
		if command, ok := one.(*protocol.Command); ok {
			action = &protocol.CodeAction{Title: command.Title, Command: *command}
		}
		if action != nil && action.Disabled.Reason == "" && (action.Edit != nil || !c.guest && action.Command.Command != "") {
			actions = append(actions, *action)
		}
	}
	return actions, v, err
}

// diagnosticsOn needs mu. It returns those on the lines of a range.
func (v *view) diagnosticsOn(r protocol.Range) []protocol.Diagnostic {
	found := []protocol.Diagnostic{}
	if report := v.server.reports[v.file]; report != nil {
		for _, d := range report.diagnostics {
			if d.Range.Start.Line <= r.End.Line && r.Start.Line <= d.Range.End.Line {
				found = append(found, d)
			}
		}
	}
	return found
}

// perform asks for the actions again, since a command's arguments are positions in a text that peers may have changed while the user chose.
func (c *Client) perform(ctx context.Context, at session.Spot, title string) ([]session.FileEdit, error) {
	return c.edit(func(hold func(*view)) (v *view, edit protocol.WorkspaceEdit, err error) {
		actions, v, err := c.actions(ctx, at, hold)
		i := slices.IndexFunc(actions, func(a protocol.CodeAction) bool { return a.Title == title })
		switch {
		case err != nil:
		case i < 0:
			err = v.failure(errors.New("no longer offers that"))
		case actions[i].Edit != nil:
			edit = *actions[i].Edit
		default:
			edit, err = v.execute(ctx, actions[i].Command)
		}
		return v, edit, err
	})
}

// execute has the server run a command, and returns the edit that it asks for meanwhile.
func (v *view) execute(ctx context.Context, command protocol.Command) (edit protocol.WorkspaceEdit, err error) {
	s, wanted := v.server, make(chan protocol.WorkspaceEdit, 1)
	busy := false
	v.change(func() {
		busy = s.wanted != nil
		if !busy {
			s.wanted = wanted
		}
	})
	if busy {
		return edit, v.failure(errors.New("is busy with another action"))
	}
	defer v.change(func() { s.wanted = nil })
	sent := s.call(protocol.MethodWorkspaceExecuteCommand, &protocol.ExecuteCommandParams{Command: command.Command, Arguments: command.Arguments})
	_, err = answer[protocol.LSPAny](ctx, v, sent, 3*v.patience)
	if len(wanted) > 0 {
		edit = <-wanted
	}
	return edit, err
}

// hasBrokenEdit reports whether some JSON has an edit without its range or its text.
// The library would read that as one at the start of the file, or as a deletion.
func hasBrokenEdit(raw []byte) bool {
	var isBroken func(value any) bool
	isBroken = func(value any) bool {
		list, _ := value.([]any)
		object, _ := value.(map[string]any)
		if text, given := object["newText"]; given || len(object) == 1 && object["range"] != nil {
			ends, _ := object["range"].(map[string]any)
			start, _ := ends["start"].(map[string]any)
			end, _ := ends["end"].(map[string]any)
			return text == nil || start["line"] == nil || start["character"] == nil || end["line"] == nil || end["character"] == nil
		}
		delete(object, "arguments") // these two are the server's own business
		delete(object, "data")
		return slices.ContainsFunc(slices.AppendSeq(list, maps.Values(object)), isBroken)
	}
	var value any
	return json.Unmarshal(raw, &value) != nil || isBroken(value)
}
