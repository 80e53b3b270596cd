package editor

import (
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func replaceAll(t *testing.T, e *Editor, q Query, with string) error {
	within := crdt.Range{To: e.doc.Len()}
	if from, to := e.Selection(); from < to {
		within = crdt.Range{From: from, To: to}
	}
	find, err := e.SearchIn(q, []crdt.Range{within})
	must(t, err)
	m := find()
	n, _ := m.Count()
	_, err = e.Replace(m, 0, n, with)
	return err
}

// Without a selection, each result is that of sed -E 's/PATTERN/WITH/g'.
func TestRegexpReplacement(t *testing.T) {
	for _, c := range []struct{ text, pattern, with, want string }{
		{"|a", "(a)", "$1_x", "a_x"},
		{"|ab", "(?P<first>a)(x)?", "${1}2$first$2-$0 $$1 \\$ $", "a2a-a $1 $ $b"},
		{"|a\n\nb\n", "^", "# ", "# a\n# \n# b\n"},
		{"|a\nb\n", "$", ";", "a;\nb;\n"},
		{"|a\nb", "$", ";", "a;\nb;"},
		{"|a\n\n", "^$", "-", "a\n-\n"},
		{"|aaa\n", "^a", "", "aa\n"},
		{"|baaac\n", "a*", "x", "xbxcx\n"},
		{"|a \n\nb \n", `\s+$`, "", "a\n\nb\n"},
		{"|a,b\nc,d\n", `[^,]*$`, "x", "a,x\nc,x\n"},
		{"|", "^", "x", ""},
		{"|a\n b\n", `\n\s+`, " ", "a b\n"},
		{"^a\nb\n|c\n", "^", "#", "#a\n#b\nc\n"},
		{"a^a\na|a", "^a|a$", "x", "ax\nxa"},
		{"a^aa|a", "a+", "x", "axa"},
		{"a^bc|d\n", "^.*$", "x", "abcd\n"},
	} {
		e := open(t, c.text)
		must(t, replaceAll(t, e, Query{Text: c.pattern, Regexp: true}, c.with))
		if e.doc.String() != c.want {
			t.Errorf("%q with %s replaced by %s is %q, want %q", c.text, c.pattern, c.with, e.doc.String(), c.want)
		}
	}
}

func TestAnUnknownGroupIsRefused(t *testing.T) {
	for _, with := range []string{"$HOME", "$2", "${x}", "${1", "${}", "$12", "${-1}", "$99999999999999999999"} {
		e := open(t, "|a")
		if err := replaceAll(t, e, Query{Text: "(a)", Regexp: true}, with); err == nil || !strings.Contains(err.Error(), with) {
			t.Errorf("%s gave %v", with, err)
		}
		expect(t, e, "|a")
	}
}

func TestWholeWords(t *testing.T) {
	for _, c := range []struct {
		text  string
		query Query
		want  string
	}{
		{"|été étés _été İ (Été)", Query{Text: "été"}, "x étés _été İ (x)"},
		{"|aa a a", Query{Text: "a a"}, "aa x"},
		{"|int in into", Query{Text: "in|int", Regexp: true}, "x x into"},
		{"a^b b b|c", Query{Text: "b"}, "ab x bc"},
	} {
		e := open(t, c.text)
		c.query.Words = true
		must(t, replaceAll(t, e, c.query, "x"))
		if e.doc.String() != c.want {
			t.Errorf("%q in %q gives %q", c.query.Text, c.text, e.doc.String())
		}
	}
}
