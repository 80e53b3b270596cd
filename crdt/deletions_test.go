package crdt

import "testing"

func TestDeletionsRemoveTextAndBringNone(t *testing.T) {
	doc := New(1)
	if err := doc.Insert(0, "one two"); err != nil {
		t.Fatal(err)
	}
	peer := doc.Fork(2)
	if doc.Delete(0, 4) != nil || doc.Insert(3, " three") != nil {
		t.Fatal("the edits failed")
	}
	if err := peer.Merge(doc.Diff(peer.Version()).Deletions()); err != nil || peer.String() != "two" {
		t.Errorf("the deletions leave %q, %v", peer, err)
	}
	if err := peer.Merge(doc.Diff(peer.Version())); err != nil || peer.String() != "two three" {
		t.Errorf("the rest makes %q, %v", peer, err)
	}
}
