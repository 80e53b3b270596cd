package project

import (
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func TestTheOneTextsVersionIsDescribedAndNotStored(t *testing.T) {
	id, version := ID{1}, crdt.VersionOf(crdt.Span{Site: 7, Counter: 1, Len: 3})
	m := NewOneText(Config{Site: 1}, Stored{}, id, "text")
	var stored []File
	for _, event := range []Event{Loaded{ID: id}, Report{ID: id, Version: version, Unloaded: true}} {
		effects, err := m.Step(time.Now(), event)
		if err != nil {
			t.Fatal(err)
		}
		for _, effect := range effects {
			if store, isStore := effect.(Store); isStore {
				stored = append(stored, store.Files...)
			}
		}
	}
	if len(stored) != 2 || !stored[1].Version.Empty() {
		t.Errorf("stored %+v", stored)
	}
	if _, texts := m.Describe([]ID{id}); len(texts) != 1 || !texts[0].Version.Equal(version) {
		t.Errorf("described %+v", texts)
	}
}
