package room

import (
	"reflect"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestAViewerSummonsNobodyAndABadViewChangesNothing(t *testing.T) {
	a := &attention{room: &Room{notices: newNotices(nil)}, theirs: map[string][]gaze{}}
	vic := channel.Peer{ID: "vic", Viewer: true}
	a.hear(vic, wire.Marshal(gazeMessages{{Screen: 1, Follows: 3, Summons: 9}}))
	want := []gaze{{Gaze: session.Gaze{Peer: "vic"}, screen: 1, follows: 3}}
	for i, data := range [][]byte{
		[]byte("nonsense"), wire.Marshal(make(gazeMessages, 2+maxEditors)),
		wire.Marshal(gazeMessages{{View: &viewMessage{Terminal: session.TerminalSight{ID: strings.Repeat("x", maxSightID+1)}}}}),
	} {
		a.hear(vic, data)
		if !reflect.DeepEqual(a.all(), want) {
			t.Errorf("after message %d there is %+v", i, a.all())
		}
	}
	a.hear(vic, nil)
	if len(a.theirs) > 0 {
		t.Error("a peer that has gone is still listed")
	}
}
