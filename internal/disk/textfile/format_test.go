package textfile

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestAFormatAndItsExceptionsSpellTheSameBytes(t *testing.T) {
	pieces := []string{"a", " ", "\n", "\r\n", "\r", "é", "世", "\xe9", "\xff", "\x81"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		raw := []byte([]string{"", "", "\ufeff", "\xff\xfe"}[random.IntN(4)])
		for range random.IntN(12) {
			raw = append(raw, pieces[random.IntN(len(pieces))]...)
		}
		f, err := Decode("f", raw, "")
		if err != nil {
			continue
		}
		if again, err := Spell(f.Text, f.Format(Format{}), f.Odd()); err != nil || !bytes.Equal(again.Raw, raw) {
			t.Fatalf("%q is spelt as %+v: %v", raw, again, err)
		}
	}
}

func TestNoSpellingHidesOtherText(t *testing.T) {
	plain := Format{"utf-8", "\n"}
	for _, c := range []struct {
		format Format
		odd    []Odd
	}{
		{plain, []Odd{{1, 1, "; rm x\n"}}},
		{plain, []Odd{{0, 1, "b"}}},
		{plain, []Odd{{9, 1, "\r"}}},
		{plain, []Odd{{1, 0, ""}}},
		{plain, []Odd{{1, 1, "\r"}, {1, 1, "\r"}}},
		{Format{"utf-8", "x\n"}, nil},
		{Format{"ibm037", "\n"}, nil},
		{Format{"", "\n"}, nil},
	} {
		if f, err := Spell("a\n", c.format, c.odd); err == nil {
			t.Errorf("%+v gives %q", c, f.Raw)
		}
	}
}
