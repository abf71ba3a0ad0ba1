from comtrac.cli import main

main()
