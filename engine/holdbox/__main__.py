from holdbox.cli import main

main()
