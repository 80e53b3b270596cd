package ui

import (
	"strings"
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
		r.expectShown(want)
		if status.SharedName == "" {
			r.expectHidden("joins with")
		}
	}
}

func TestNoNoticeHidesAnother(t *testing.T) {
	r := start(t, setup{text: "a", width: 40, height: 12, status: session.Status{Notices: []string{strings.Repeat("long ", 99), "your text went"}}})
	r.expectShown("long long")
	r.expectShown("your text went")
}

func TestADismissedNoticeStaysHiddenInEveryFileAsOthersComeAndGo(t *testing.T) {
	r, _ := inFolder(t, 80, 24)
	r.status.Notices = []string{"a wrong guess"}
	r.press("'main", "enter")
	r.expectShown("a wrong guess")
	r.press("esc", "ctrl+o", "'greet", "enter")
	r.expectHidden("a wrong guess")
	r.status.Notices = []string{"ben committed", "a wrong guess"}
	r.refresh()
	r.expectShown("ben committed")
	r.expectHidden("a wrong guess")
}

func TestABannerDoesNotHideTheCursorsRow(t *testing.T) {
	r := start(t, setup{text: numbered("line", 200) + "the end", width: 40, height: 12})
	r.press("ctrl+end")
	r.status.Notices = []string{"ben committed"}
	r.refresh()
	r.expectShown("ben committed")
	r.expectShown("the end")
}
