package ui

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestAnEmptyRoomOffersOnlyWaysInThatWork(t *testing.T) {
	for want, status := range map[string]session.Status{
		"esbt-edit --room 'our notes'": {Room: "notes-2", SharedName: "our notes"},
		"To invite someone: Ctrl-P":    {Unlisted: true},
		"waiting for a member":         {Viewer: true},
	} {
		r := start(t, setup{width: 70, height: 14, status: status})
		if r.expectShown(want); status.SharedName == "" {
			r.expectHidden("joins with")
		}
	}
}
