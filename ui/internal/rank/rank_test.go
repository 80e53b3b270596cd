package rank

import (
	"slices"
	"strings"
	"testing"
)

func TestTheBestPathComesFirst(t *testing.T) {
	long := strings.Repeat("abcdefghij", 8) + ".txt"
	paths := []string{"README.md", "cmd/server/main.go", "docs/domain.md", "main.go", "main_test.go", "manual/index.html", "Ünï/語.txt", "x/" + long}
	for query, want := range map[string]string{
		"main": "main.go", "srvmain": "cmd/server/main.go", "main server": "cmd/server/main.go", "mt": "main_test.go",
		"readme": "README.md", "ün語": "Ünï/語.txt", long: "x/" + long, "man/": "manual/index.html", "": "README.md",
	} {
		if found := Paths(query, paths); len(found) == 0 || paths[found[0]] != want {
			t.Errorf("%q finds %v, want %s first", query, found, want)
		}
	}
	if found := Paths("niam", paths); len(found) > 0 {
		t.Errorf("letters out of order find %v", found)
	}
}

func TestNoPathIsLeftOutOfAVeryLongList(t *testing.T) {
	paths := append(slices.Repeat([]string{"a/x/b.go"}, 2*mostWeighed), "b/a.go", "a/very/long/way/to/ab.go")
	if found := Paths("ab", paths); len(found) != len(paths)-1 || found[0] != len(paths)-1 {
		t.Errorf("found %d of %d, first %s", len(found), len(paths), paths[found[0]])
	}
}

func TestLettersAreOffsetsInThePath(t *testing.T) {
	if got := Letters("mg", "é/main.go"); !slices.Equal(got, []int{3, 8}) {
		t.Errorf("got %v", got)
	}
}
