package project

import "testing"

func TestAWithheldFileDoesNotMakeAFolderEmptied(t *testing.T) {
	m := New(Config{Site: 1, OnDisk: true}, Stored{})
	for i, path := range []string{"ignored", "shared"} {
		f := m.record(ID{byte(1 + i)})
		f.Path, m.placed[path], m.missing[f.ID] = path, f, true
	}
	if !m.allMissing() {
		t.Error("a folder that has lost both of its shared files is not emptied")
	}
	if m.withhold("ignored"); m.allMissing() {
		t.Error("a folder that has lost one shared file is emptied")
	}
}
