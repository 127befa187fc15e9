from controller import boot

boot.run()
