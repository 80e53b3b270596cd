package project

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

func TestAWithheldFileDoesNotMakeAFolderEmptied(t *testing.T) {
	m := New(Config{Site: 1, OnDisk: true}, Stored{})
	for i, path := range []string{"ignored", "shared"} {
		f := m.record(ID{byte(1 + i)})
		f.Path, m.placed[path], m.missing[f.ID] = path, f, true
	}
	if !m.allMissing() {
		t.Error("a folder that has lost both of its shared files is not emptied")
	}
	m.withhold("ignored")
	if m.allMissing() {
		t.Error("a folder that has lost one shared file is emptied")
	}
}

func TestARemovalSaysWhoMadeIt(t *testing.T) {
	now := time.Unix(1, 0)
	step := func(m *Machine, event Event) []Effect {
		effects, err := m.Step(now, event)
		if err != nil {
			t.Fatal(err)
		}
		return effects
	}
	for want, order := range map[string]Remove{"ana": {}, "guest": {ByGuest: true, By: "guest"}} {
		for _, raw := range []string{"text\n", "\x00binary"} {
			ana := New(Config{Site: 1, Name: "ana"}, Stored{})
			content, _ := Describe([]byte(raw))
			step(ana, Create{Path: "f", Content: content})
			file, _ := ana.manifest.At("f")
			ben := New(Config{Site: 2, OnDisk: true}, Stored{
				State: ana.state, Entries: ana.manifest.Entries(file.ID),
				Files: []*File{{ID: file.ID, Have: true, DiskFile: DiskFile{Path: "f"}}},
			})
			order.ID = file.ID
			step(ana, order)
			entries, err := manifest.Decode(manifest.Encode(ana.manifest.Entries(file.ID)...))
			if err != nil {
				t.Fatal(err)
			}
			step(ben, Heard{Lineage: ana.state.Lineage, Entries: entries, Away: true})
			now = now.Add(soon)
			told := slices.ContainsFunc(step(ben, Surveyed{Listing: folder.Listing{Files: []folder.File{{Path: "f"}}}}), func(e Effect) bool {
				tell, _ := e.(Tell)
				return strings.HasPrefix(tell.News, want+" removed f.")
			})
			if missed := ben.Missed(); !told || len(missed) != 1 || missed[0].By != want {
				t.Errorf("%s removed %q. Told: %v. Missed: %+v", want, raw, told, missed)
			}
		}
	}
}
