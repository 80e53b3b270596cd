package room

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

func TestCrashDuringSaveFindsTheRightBase(t *testing.T) {
	const before, saving = "one\n", "one\ntwo, a long line typed by a peer\n"
	for fileHolds, want := range map[string]string{
		before:            before,
		saving:            saving,
		before + "x\n":    before,
		"zero\n" + saving: saving,
	} {
		s, err := store.Open(t.TempDir(), "notes")
		must(t, err)
		old, _, err := emptyState().rewrite(before)
		must(t, err)
		next, _, err := old.rewrite(saving)
		must(t, err)
		crashed := newBaseRecord(s, "f")
		must(t, crashed.commit(old))
		must(t, crashed.prepare(next))

		// The second start must agree with the first without asking the file again.
		for _, fileText := range []func() string{func() string { return fileHolds }, nil} {
			base, err := newBaseRecord(s, "f").load(fileText)
			must(t, err)
			if base.text != want {
				t.Errorf("with %q on disk the base is %q, want %q", fileHolds, base.text, want)
			}
		}
		must(t, s.Close())
	}
}

// Two releases must agree on this, or the same file opened under each would count twice.
func TestFileSiteIsSteady(t *testing.T) {
	site, err := emptyState().siteFor("x\n")
	must(t, err)
	if want := uint64(0xf106ba8ee59b9aa8); site != want {
		t.Errorf("site %#x, want %#x", site, want)
	}
}
