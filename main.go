// Command esbt-edit is a terminal editor in which several people edit one
// document, with no server and no account.
package main

import (
	"os"

	"github.com/esbt-edit/esbt-edit/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
