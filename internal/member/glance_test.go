package member

import (
	"bytes"
	"fmt"
	"testing"
)

func TestNeverViewerMissesNoViewer(t *testing.T) {
	all := room(t, false, "ana", "bo", "cy", "di")
	ana, bo, cy, di := all[0], all[1], all[2], all[3]
	must(t, ana.SetState(bo.self, Viewer, now))
	must(t, ana.SetState(cy.self, Removed, now))
	must(t, ana.SetState(cy.self, Viewer, now))
	tell(t, ana, all...)
	for _, c := range all {
		if want := c == ana || c == di; c.Watching() == want || NeverViewer("notes", c.key, c.Unsaved()) != want {
			t.Errorf("%s: Watching is %v, and NeverViewer should be %v", c.name, c.Watching(), want)
		}
	}

	demotion := ana.draft(Act{Kind: Removal, Device: di.self, View: true}, now).line
	escaped := bytes.Replace(demotion, []byte(di.self), fmt.Appendf(nil, `\u%04x%s`, di.self[0], di.self[1:]), 1)
	if NeverViewer("notes", di.key, append(di.Unsaved(), escaped)) {
		t.Error("a demotion that spells the fingerprint with an escape was missed")
	}
	if NeverViewer("notes", di.key, nil) {
		t.Error("lines that name no room were trusted")
	}
}
