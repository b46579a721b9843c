load=load_result=save=None
