package textfile

import (
	"bytes"
	"math/rand/v2"
	"strings"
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

func TestTheUsualLineEndLastsUntilAConversion(t *testing.T) {
	for _, c := range []struct{ raw, was, want string }{
		{"a\nb\r\nc\r\n", "\n", "a\nb\r\nc\r\nnew\n"},
		{"a\r\nb\r\n", "\n", "a\r\nb\r\nnew\r\n"},
		{"1\r2\r", "\n", "1\r2\rnew\n"},
		{"a\r\n" + strings.Repeat("1\r", 2000), "\r\n", "a\r\n" + strings.Repeat("1\r", 2000) + "new\r"},
	} {
		read, err := Decode("log", []byte(c.raw), "")
		if err != nil {
			t.Fatal(err)
		}
		file, err := read.Keeping(c.was).With(read.Text + "new\n")
		if err != nil || string(file.Raw) != c.want {
			t.Errorf("%.40q after %q became %.40q: %v", c.raw, c.was, file.Raw, err)
		}
	}
}
