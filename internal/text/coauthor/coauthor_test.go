package coauthor

import (
	"strings"
	"testing"
)

func TestOnlyOneNameAndAddressPasses(t *testing.T) {
	for _, good := range []string{"", "Ana <ana@example.org>", "Ana O'Neil, Jr. <1+ana@users.example.org>", "アナ <ana@example.org>"} {
		if err := Check(good); err != nil {
			t.Errorf("%q: %v", good, err)
		}
	}
	for _, bad := range []string{
		"ana", "ana@example.org", "<ana@example.org>", " <ana@example.org>", "Ana <>", "Ana <ana>", "Ana <a b@example.org>", "Ana <ana@example.org> ",
		"Ana <ana@example.org>\nSigned-off-by: Ben <ben@example.org>", "Ana\x1b[2J <ana@example.org>", "\xff <ana@example.org>",
		"Ana <ana@example.org> <ben@example.org>", strings.Repeat("a", MaxBytes) + " <ana@example.org>",
	} {
		if Check(bad) == nil {
			t.Errorf("%q passes", bad)
		}
	}
}
