package keymap_test

import (
	"fmt"

	"github.com/esbt-edit/esbt-edit/keymap"
)

func Example() {
	keys, _ := keymap.New("emacs")
	_, more := keys.Lookup("ctrl+x")
	action, _ := keys.Lookup("ctrl+x ctrl+s")
	fmt.Println(more, action, keys.Entry(action).Help().Key)
	// Output: true save Ctrl-X Ctrl-S
}
