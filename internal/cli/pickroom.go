package cli

import (
	"context"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/ui"
)

func (e *editCommand) pickRoom(ctx context.Context, settings config.Config) (string, error) {
	stored, err := store.List(e.dataDir())
	if err != nil {
		return "", err
	}
	rooms := e.peekAtRooms(stored)
	entries := make([]ui.RoomEntry, len(rooms))
	for i, r := range rooms {
		entries[i] = ui.RoomEntry{Name: safetext.Line(r.Name), Modified: r.Modified, Bytes: r.Bytes, Note: safetext.Line(r.note(rooms))}
	}
	return ui.PickRoom(ctx, entries, settings, func(name string) error {
		_, err := store.CheckName(name)
		return err
	})
}
