//go:build unix

package e2e

import (
	"go/types"
	"slices"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

// loadCRDT type-checks the crdt package of the module in dir.
func loadCRDT(t *testing.T, dir string) *types.Package {
	t.Helper()
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: dir}, "./crdt")
	if err != nil || packages.PrintErrors(loaded) > 0 || len(loaded) != 1 {
		t.Fatalf("loading crdt in %s: %v", dir, err)
	}
	return loaded[0].Types
}

// breaks lists the changes that could stop a user's program from compiling.
func breaks(old, new *types.Package) (messages []string) {
	for _, change := range apidiff.Changes(old, new).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

func TestTheReleasedCRDTAPIStillCompiles(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		old := loadCRDT(t, needReleased(t, r.source))
		for _, message := range breaks(old, loadCRDT(t, "..")) {
			t.Error(message)
		}
		if found := breaks(old, types.NewPackage(old.Path(), old.Name())); !slices.Contains(found, "Doc: removed") {
			t.Errorf("in an empty package the check finds only %q", found)
		}
	})
}
